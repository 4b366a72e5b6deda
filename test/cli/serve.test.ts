import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { createClient } from 'soapjms';
import { expect, it, onTestFinished } from 'vitest';
import { freePort } from '../../src/testing/brokers/ports.js';
import { rejection } from '../support/endpoints.js';
import { ORDERS_WSDL, scratch, soapjms, spawnBuilt, spawnCommand } from './support.js';

const HTTP = 'http://127.0.0.1:0/service';

async function clientOf(address: string) {
  const client = await createClient({ address });
  onTestFinished(() => client.close({ timeout: 0 }));
  return async (name: string) => (await client.invoke(`<${name}/>`)).message.payload!.text;
}

it('drains on SIGTERM, and exits although the module holds a timer', async () => {
  const module = scratch().write(
    'service.mjs',
    `import { SoapFault } from 'soapjms';
     setInterval(() => {}, 1000);
     const stopping = new Promise((resolve) => process.once('SIGTERM', resolve));
     async function invoke({ localName }) {
       if (localName === 'refuse') throw new SoapFault({ code: 'Sender', reason: 'No.' });
       console.log('running');
       await stopping;
       return '<a>finished</a>';
     }
     export default { address: 'jms:queue:replaced', provider: { mode: 'payload', invoke } };`,
  );
  const { logged, output, stop } = spawnCommand(['serve', module, '--address', HTTP]);
  const call = await clientOf((await logged('Listening')).addresses[0]);
  expect((await rejection(call('refuse'))).reason).toBe('No.');
  const running = call('wait');
  await expect.poll(() => output.stdout).toBe('running\n');
  expect((await stop()).status).toBe(0);
  expect(await running).toBe('finished');
});

it('serves the TypeScript example', async () => {
  const { logged } = spawnCommand(['serve', 'examples/orders/service.ts', '--address', HTTP]);
  const [address] = (await logged('Listening')).addresses;
  const order = '{"customer":"c","item":[{"sku":"SENCHA","quantity":2}]}';
  const { stdout } = await soapjms('call', ORDERS_WSDL, 'placeOrder', '--json', order, '--address', address);
  expect(JSON.parse(stdout)).toEqual({ id: '1001', status: 'accepted', total: '17.00' });
});

it('exits with status 3 when the link gives up', async () => {
  const source = "export default { address: 'jms:queue:a', provider: { mode: 'payload', invoke: (a) => a } };";
  const broker = `tcp://127.0.0.1:${await freePort()}`;
  const { done } = spawnCommand(['serve', scratch().write('a.mjs', source), '-b', broker, '--reconnect-attempts', '2']);
  expect(await done).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/Waiting for the broker[\s\S]*Gave up/),
  });
});

it('names the line at which a module fails', async () => {
  const { done } = spawnCommand(['serve', scratch().write('a.mjs', '\n\nnull.x;')]);
  expect(await done).toMatchObject({ status: 2, stderr: expect.stringMatching(/TypeError.*\(at .*a\.mjs:3\)/) });
});

it('swaps in changed code under load, and keeps the old while the new is broken', async () => {
  const { folder, write } = scratch();
  const source = (settings = '') => `
    import { word } from './lib/word.mjs';
    import suffix from './lib/suffix.cjs';
    async function invoke({ localName }) {
      if (localName === 'hold') await new Promise((resolve) => (console.log('held'), (globalThis.release = resolve)));
      if (localName === 'release') globalThis.release();
      return '<a>' + word + suffix + '</a>';
    }
    export default { ${settings} provider: { mode: 'payload', invoke } };`;
  write('lib/word.mjs', "export const word = 'one';");
  write('lib/suffix.cjs', "module.exports = require('./mark.cjs');");
  write('lib/mark.cjs', "module.exports = '.';");
  const address = `http://127.0.0.1:${await freePort()}/service`;
  const { logged, output, stop } = spawnCommand(['serve', write('service.mjs', source()), '--watch', '-a', address]);
  await logged('Listening');
  const call = await clientOf(address);
  const answers = (text: string) => expect.poll(() => call('ask')).toBe(text);

  let loading = true;
  const seen = new Set<string>();
  const load = (async () => {
    while (loading) seen.add(await call('ask'));
  })();
  const held = call('hold');
  await expect.poll(() => output.stdout).toBe('held\n');

  renameSync(write('lib/word.tmp', "export const word = 'two';"), join(folder, 'lib/word.mjs'));
  await answers('two.');
  expect([await call('release'), await held]).toEqual(['two.', 'one.']);

  write('lib/word.mjs', "export { word } from './later/word.mjs';");
  expect((await logged('The change is broken')).reason).toContain('later/word.mjs');
  write('lib/later/word.mjs', "export const word = 'three';");
  await answers('three.');

  write('service.mjs', source('handlerz: [],'));
  await expect.poll(() => output.stderr).toContain('Did you mean \\"handlers\\"');
  expect(await call('ask')).toBe('three.');
  write('service.mjs', source());
  write('lib/mark.cjs', "module.exports = '!';");
  await answers('three!');
  loading = false;
  await load;
  expect([...seen].slice(0, 3)).toEqual(['one.', 'two.', 'three.']);

  write('service.mjs', source("http: { responseHeaders: { 'x-new': 'yes' } },"));
  await logged('Listening', 2);
  const response = await fetch(address, { method: 'POST', headers: { 'content-type': 'text/xml' }, body: '<a/>' });
  expect(response.headers.get('x-new')).toBe('yes');
  expect((await stop()).status).toBe(0);
});

it('shows what to export, as code and not as flags', async () => {
  const { stderr } = await spawnCommand(['serve', scratch().write('empty.mjs', '')]).done;
  expect(stderr).toContain("export default { address: 'jms:queue:orders', wsdl, service }");
});

it('has named a missing import for watching by the time that its load fails', async () => {
  const { write } = scratch();
  const program = write(
    'program.mjs',
    `import { writeFileSync } from 'node:fs';
     import { ServiceModule } from '${new URL('../../build/cli/serve/module.js', import.meta.url)}';
     const module = await ServiceModule.open(process.argv[2]);
     let last;
     module.trackFiles((path) => (last = path));
     let named = 0;
     for (let round = 0; round < 200; round++) {
       writeFileSync(process.argv[2], "import './missing-" + round + ".mjs';");
       await module.load().catch(() => (named += Number(last.endsWith('missing-' + round + '.mjs'))));
     }
     console.log(named);`,
  );
  expect(await spawnBuilt(program, write('service.mjs', '')).done).toMatchObject({ status: 0, stdout: '200\n' });
});
