import { FAULTS, type FaultName } from './faults.js';
import { Stage, type StageOptions } from './stage.js';

export interface ChaosOptions extends StageOptions {
  readonly messages: number;
  readonly faults: readonly FaultName[];
  /** Milliseconds within which service must resume after a fault. */
  readonly recoveryLimit: number;
  /** Milliseconds by which a call may overrun its deadline. */
  readonly grace: number;
  /** Milliseconds to wait at the end for confirmed messages, before they count as lost. */
  readonly lossTimeout: number;
  readonly onFault?: (name: FaultName, recovery: number) => void;
}

export type Report = Awaited<ReturnType<typeof runChaos>>;

/** Sends the messages through every fault, in an order and at points that the seed decides, and audits the ledger. */
export async function runChaos(options: ChaosOptions) {
  const stage = new Stage(options);
  const { ledger, traffic } = stage;
  const onUnhandled = (reason: any) => ledger.unhandled.push(String(reason?.stack ?? reason));
  process.on('unhandledRejection', onUnhandled);
  try {
    await stage.start();
    const recoveries = await inflict(stage, options);
    traffic.allow(options.messages);
    await stage.until('the last message', () => traffic.sent >= options.messages);
    await stage.within(options.timeout + options.grace, () => traffic.pending === 0);
    await stage.within(options.lossTimeout, () => ledger.isClear());
    const audit = ledger.audit(options.grace);
    const slowRecoveries = Object.values(recoveries).filter((time) => time > options.recoveryLimit).length;
    return { ...audit, recoveries, violations: { ...audit.violations, slowRecoveries }, unhandled: ledger.unhandled };
  } finally {
    await stage.stop();
    process.off('unhandledRejection', onUnhandled);
  }
}

async function inflict(stage: Stage, { faults, messages, onFault }: ChaosOptions) {
  const { traffic } = stage;
  const recoveries: Partial<Record<FaultName, number>> = {};
  const remaining = [...faults];
  while (remaining.length > 0) {
    const share = Math.max(100, Math.floor((messages - traffic.sent) / (remaining.length + 1)));
    const moment = traffic.sent + stage.random(share >> 2, share >> 1);
    const name = remaining.splice(stage.random(0, remaining.length), 1)[0]!;
    traffic.allow(traffic.sent + share);
    await stage.until(`the moment for ${name}`, () => traffic.sent >= moment);
    recoveries[name] = await FAULTS[name](stage);
    onFault?.(name, recoveries[name]);
  }
  return recoveries;
}
