import type { Command } from 'commander';
import { isHttpAddress } from '../../common/http.js';
import { afterFetching } from '../after-fetching.js';
import { addConnectionFlags } from '../connection.js';
import { Checkup } from '../doctor/checkup.js';
import { EXIT, Exit } from '../failure.js';
import { examples, milliseconds } from '../flags.js';
import { count, type Io } from '../io.js';
import { addContractFlags, type ContractFlags, namesWsdl, openTarget, type Target } from '../target.js';

interface DoctorFlags extends ContractFlags {
  json?: boolean;
  timeout?: number;
}

export function define(command: Command, io: Io): void {
  command
    .description(
      "Check each step from name lookup to a round trip, and name the one that fails. It runs no operation, puts no message on the service's queue and takes none from it.",
    )
    .argument('<address-or-wsdl>', 'a jms: or http: address, or the path or URL of a WSDL')
    .option('-t, --timeout <ms>', 'for each step after the login (default: 10000)', milliseconds('--timeout'))
    .option('--json', 'print JSON');
  addContractFlags(command);
  addConnectionFlags(command);
  examples(command, [
    'soapjms doctor orders.wsdl',
    'soapjms doctor jms:queue:orders --broker ssl://mq.example.com:61617 --tls-ca ca.pem --username app',
  ]);
  command.action(async (argument: string, flags: DoctorFlags) => {
    const checkup = new Checkup(command, io, flags.json ?? false, flags.timeout ?? 10_000);
    const status = await checkup.run(() => examine(checkup, argument, flags, io));
    if (status !== EXIT.done) throw new Exit(status);
  });
}

async function examine(checkup: Checkup, argument: string, given: DoctorFlags, io: Io): Promise<void> {
  const open = (): Promise<Target> => openTarget(argument, given, io);
  const target = namesWsdl(argument, given) ? await checkup.step('Contract', open, describeContract) : await open();
  for (const warning of target.wsdl?.warningsFor(target.port) ?? []) checkup.warn('Contract', warning);
  const flags = await afterFetching(argument, target, given);
  if (isHttpAddress(target.address)) await (await import('../doctor/http.js')).examineHttp(checkup, target, flags);
  else await (await import('../doctor/jms.js')).examineJms(checkup, target, flags);
}

function describeContract({ port }: Target): string {
  return `port ${port?.name}, ${count(port?.operations.size ?? 0, 'operation')}`;
}
