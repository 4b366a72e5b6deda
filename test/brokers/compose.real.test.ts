import { execFileSync } from 'node:child_process';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, it } from 'vitest';
import { parse } from 'yaml';
import { shippedFile } from '../../src/testing/brokers/recipe.js';
import { RECIPES } from '../../src/testing/brokers/start-broker.js';
import { describeWith, programPath } from '../support/requirements.js';

/** Compose 1 prints the short form of ports and volumes, later versions the long one. */
const port = (entry: any) =>
  typeof entry === 'string'
    ? entry.replace('/tcp', '').split(':')
    : [entry.host_ip, entry.published, String(entry.target)];
const mount = (entry: any) => (typeof entry === 'string' ? entry.split(':', 2) : [entry.source, entry.target]);

describeWith('compose', 'docker-compose.yml', () => {
  let services: Record<string, any>;

  beforeAll(() => {
    const program = programPath('compose');
    const file = fileURLToPath(new URL('../../docker-compose.yml', import.meta.url));
    const args = [...(basename(program) === 'docker' ? ['compose'] : []), '-f', file, 'config'];
    services = parse(execFileSync(program, args, { encoding: 'utf8' })).services;
  });

  it.each(Object.values(RECIPES))('runs $kind as startBroker would, with a health check', (recipe) => {
    const service = services[recipe.kind];
    expect(service.image).toBe(recipe.image);
    expect(service.healthcheck.test[0]).toBe('CMD');
    expect(service.ports.map((entry: any) => Number(port(entry)[2])).sort()).toEqual([...recipe.ports].sort());
    const mounts = recipe.files.map((name) => [shippedFile(recipe.kind, name), `${recipe.imageConfigFolder}/${name}`]);
    expect(service.volumes.map(mount).sort()).toEqual(mounts.sort());
  });

  it('publishes each port once, on loopback only', () => {
    const ports = Object.values(services).flatMap((service) => service.ports.map(port));
    expect(new Set(ports.map(([host]) => host))).toEqual(new Set(['127.0.0.1']));
    expect(new Set(ports.map(([, published]) => published)).size).toBe(ports.length);
  });
});
