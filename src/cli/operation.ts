import type { Operation, Port } from '../wsdl/port.js';
import { operationNamed } from '../wsdl/values.js';
import { usageError } from './failure.js';

const MOST_NAMES = 30;

/** The operation that the user named, or the port's only one. */
export function chooseOperation(port: Port, name: string | undefined): Operation {
  if (name !== undefined) return operationNamed(port, name);
  const [only] = port.operations.values();
  if (only && port.operations.size === 1) return only;
  const names = [...port.operations.keys()];
  const list = names.slice(0, MOST_NAMES).join(', ') + (names.length > MOST_NAMES ? ', …' : '');
  throw usageError(`Name the operation after the WSDL. The port ${port.name} has: ${list || 'none'}.`);
}
