#!/usr/bin/env node
import module from 'node:module';

// Node 22 and later can keep compiled code between runs. It covers only what is imported afterwards.
(module as { enableCompileCache?: () => void }).enableCompileCache?.();

const [{ run }, { processIo, flushOutput }] = await Promise.all([import('./run.js'), import('./process-io.js')]);
const status = await run(process.argv.slice(2), processIo());
await flushOutput();
// A served module may hold timers or a database pool, which must not keep a drained process alive.
process.exit(status);
