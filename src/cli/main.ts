#!/usr/bin/env node
import module from 'node:module';

// Node 22 and later can keep compiled code between runs. It covers only what is loaded afterwards.
(module as { enableCompileCache?: () => void }).enableCompileCache?.();

const { launch } = await import('./launch.js');
await launch();
