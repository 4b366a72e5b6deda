import type { Command } from 'commander';
import type { PolicyOptions } from '../features/policy/options.js';
import { repeated } from './flags.js';

export interface PolicyFlags {
  waive?: string[];
  policy?: string[];
}

export function addPolicyFlags(command: Command): Command {
  return command
    .option('--waive <names>', "pass over these assertions of the WSDL's policy, with commas between", repeated)
    .option('--policy <file>', 'a WS-Policy attachment file; repeatable', repeated);
}

/** The `policy` option: `own`, with what the flags add. */
export function policyOptions(flags: PolicyFlags, own?: PolicyOptions | false): PolicyOptions | false | undefined {
  if (flags.waive === undefined && flags.policy === undefined) return own;
  const { waive = [], attachments = [] } = own || {};
  const names = flags.waive?.flatMap((list) => list.split(',').map((name) => name.trim())) ?? [];
  return { waive: [...waive, ...names], attachments: [...attachments, ...(flags.policy ?? [])] };
}
