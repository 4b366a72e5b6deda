// One measurement for contract-load.mjs. Times count from the start of the process, imports included.
import { readFileSync } from 'node:fs';
import { deserialize } from 'node:v8';

const { file, port, operation, input, typed, address } = JSON.parse(readFileSync(0, 'utf8'));

/** Each makes a client, and gives the function that makes the call. */
const LIBRARIES = {
  async soapjms() {
    const { createClient, loadWsdl } = await import('soapjms');
    const wsdl = await loadWsdl(file, { network: false });
    const client = await createClient({ wsdl, port, address });
    return () => client.operations[operation](deserialize(Buffer.from(typed, 'base64')));
  },
  async soap() {
    const { createClientAsync } = await import('soap');
    const client = await createClientAsync(file, { endpoint: address });
    return () => client[`${operation}Async`](input);
  },
};

const call = await LIBRARIES[process.argv[2]]();
const ready = performance.now();
await call();
const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
const result = {
  'ready ms': ready,
  'answered ms': performance.now(),
  'CPU ms': (userCPUTime + systemCPUTime) / 1000,
  'peak MB': maxRSS / 1024,
};
process.stdout.write(JSON.stringify(result), () => process.exit());
