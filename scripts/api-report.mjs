// npm run api-report: renews the reports in api/, which a test compares with the built package.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ensureBuilt, root } from './setup.mjs';

ensureBuilt();
const { helpReport, typesReport } = await import('./api-surface.mjs');
writeFileSync(join(root, 'api/types.md'), typesReport());
writeFileSync(join(root, 'api/command.md'), await helpReport());
console.log('Renewed api/types.md and api/command.md. Review the change with: git diff api');
