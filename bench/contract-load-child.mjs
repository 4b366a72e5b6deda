// One measurement for contract-load.mjs. Times count from the start of the process, imports included.
import { readFileSync } from 'node:fs';

const { file, port, operation, input, address } = JSON.parse(readFileSync(0, 'utf8'));

/** Each makes a client, and gives the function that makes the call. */
const LIBRARIES = {
  async soapjms() {
    const { createClient, loadWsdl } = await import('soapjms');
    const { valuesFromJson } = await import('../dist/wsdl/values.js');
    const wsdl = await loadWsdl(file, { network: false });
    const client = await createClient({ wsdl, port, address });
    const codec = wsdl.port(port).operations.get(operation).input;
    return () => client.operations[operation](valuesFromJson(codec, { body: input }).body);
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
