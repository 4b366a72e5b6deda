// npm runs this after `npm ci`, before `npm pack`, and twice in an install from git.
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { ensureBuilt, root } from './setup.mjs';

const packing = ['pack', 'publish'].includes(process.env.npm_command);
// npm sets NODE_ENV for --omit=dev, which leaves nothing to build with.
const withoutCompiler = process.env.NODE_ENV === 'production' && !existsSync(join(root, 'node_modules/typescript'));

// What ships is always built afresh.
if (packing) rmSync(join(root, 'dist'), { recursive: true, force: true });
if (packing || !withoutCompiler) ensureBuilt();
