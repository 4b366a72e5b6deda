// Serves, calls and closes. Whatever it leaves open keeps the process alive, and so fails its test.
import { createClient, serve } from 'soapjms';

const [broker, address] = process.argv.slice(2).map((argument) => argument || undefined);
const server = await serve({ address, broker, provider: { mode: 'payload', invoke: (payload) => payload } });
const client = await createClient({ address: server.addresses[0], broker });
console.log((await client.invoke('<ping/>')).message.payload?.localName);
await client.close();
await server.close();
