// One process of the benchmark. Like the Java peers, it runs the commands that arrive as JSON lines on standard input.
// "Name.method" is an export of name.mjs, which is loaded only then: a service's memory holds nothing else.
import { createInterface } from 'node:readline';
import { inspect } from 'node:util';

async function answer(line) {
  const { id, command, arguments: argument } = JSON.parse(line);
  const [name, method] = command.split('.');
  try {
    const module = await import(`./${name.toLowerCase()}.mjs`);
    console.log(JSON.stringify({ id, result: await module[method](argument) }));
  } catch (error) {
    console.log(JSON.stringify({ id, error: inspect(error) }));
  }
}

createInterface({ input: process.stdin })
  .on('line', answer)
  .on('close', () => process.exit());
