// Time and memory from a cold process to the first answered call, for soapjms and for the npm package `soap`.
// Both call the same canned HTTP service on loopback, whatever address the contract names.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { createServer } from 'node:http';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs, promisify } from 'node:util';
import { serialize } from 'node:v8';
import { ensureBuilt } from '../scripts/setup.mjs';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: 'string', default: '9' }, port: { type: 'string' }, operation: { type: 'string' } },
});
const [file] = positionals;
const runs = Number(values.runs);
if (positionals.length !== 1 || !Number.isInteger(runs) || runs < 1) {
  console.error('Usage: node bench/contract-load.mjs WSDL [--port NAME] [--operation NAME] [--runs 9]');
  process.exit(2);
}

ensureBuilt();
const { loadWsdl } = await import('../build/wsdl/load.js');
const { operationNamed, sampleMessage, sampleValues, valuesFromJson, valuesToJson } = await import(
  '../build/wsdl/values.js'
);

const wsdl = await loadWsdl(file, { network: false });
const portId = values.port ?? wsdl.ports.find(({ problem }) => problem === undefined)?.id;
const port = wsdl.port(portId);
const operation = operationNamed(port, values.operation ?? [...port.operations.keys()][0]);
const json = valuesToJson(operation.input, sampleValues(operation.input));
const typed = serialize(valuesFromJson(operation.input, json).body).toString('base64');
const reply = operation.output && sampleMessage(operation.output).encode();

const server = createServer((request, response) => {
  request.resume().on('end', () => {
    response.writeHead(reply ? 200 : 202, reply ? { 'content-type': reply.contentType } : {}).end(reply?.body);
  });
});
await once(server.listen(0, '127.0.0.1'), 'listening');
const address = `http://127.0.0.1:${server.address().port}/`;
const job = JSON.stringify({ file, port: portId, operation: operation.name, input: json.body, typed, address });

async function measure(library) {
  const child = fileURLToPath(new URL('contract-load-child.mjs', import.meta.url));
  const running = promisify(execFile)(process.execPath, [child, library]);
  running.child.stdin.end(job);
  return JSON.parse((await running).stdout);
}

const results = { soapjms: [], soap: [] };
for (let run = 0; run < runs; run++) {
  for (const [library, list] of Object.entries(results)) list.push(await measure(library));
}
server.close();

const median = (list, key) => Math.round(list.map((result) => result[key]).sort((a, b) => a - b)[list.length >> 1]);
const size = (statSync(file).size / 1e6).toFixed(1);
console.log(
  `${file} (${size} MB), ${operation.name}; median of ${runs}; Node ${process.version}, ${cpus().length} cores`,
);
console.table(
  Object.fromEntries(
    Object.entries(results).map(([library, list]) => [
      library,
      Object.fromEntries(Object.keys(list[0]).map((key) => [key, median(list, key)])),
    ]),
  ),
);
