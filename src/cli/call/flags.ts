import type { SoapVersion } from '../../soap/version.js';
import type { PolicyFlags } from '../policy.js';
import type { ContractFlags } from '../target.js';

export const OUTPUTS = ['envelope', 'payload', 'json'] as const;

export interface CallFlags extends ContractFlags, PolicyFlags {
  data?: string;
  json?: string | true;
  encoding?: string;
  output?: (typeof OUTPUTS)[number];
  action?: string;
  oneWay?: boolean;
  timeout?: number;
  soapVersion?: SoapVersion;
  header?: string[];
  headerJson?: string;
  transportHeader?: string[];
  attach?: string[];
  saveAttachments?: string;
  mtom?: boolean;
  validate?: boolean;
  idempotent?: boolean;
  wssUser?: string;
}
