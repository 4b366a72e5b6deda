import { writeFile } from 'node:fs/promises';
import { configJsonSchema } from './bridge-json-schema.js';

await writeFile(new URL('../bridge.schema.json', import.meta.url), `${JSON.stringify(configJsonSchema(), null, 2)}\n`);
