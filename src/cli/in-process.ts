import type { ConnectionStatus } from '../common/health.js';

export const ONE_PROCESS_ONLY =
  'A vm:// broker lives inside one process, and no other can reach it. Between processes, use a real broker.';

export function isInProcess(status: ConnectionStatus): boolean {
  return status.state === 'connected' && /^vm:/i.test(status.url ?? '');
}
