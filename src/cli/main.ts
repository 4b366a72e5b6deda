#!/usr/bin/env node
import module from 'node:module';

type Launcher = typeof import('./launch.js');

// Node 22 and later can keep compiled code between runs. It covers only what is loaded afterwards.
(module as { enableCompileCache?: () => void }).enableCompileCache?.();

// Finding and linking 170 modules takes longer than the call itself, so the build joins those of `call` in one file.
// The other commands keep the separate modules, whose classes a user's code shares.
const useBundle = process.argv[2] === 'call' && import.meta.url.endsWith('.js');
const { launch }: Launcher = useBundle
  ? module.createRequire(import.meta.url)('./call.bundle.cjs')
  : await import('./launch.js');
await launch();
