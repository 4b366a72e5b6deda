import { contextKey, type LogicalHandler, type Provider, SoapFault, XmlElement } from 'soapjms';

export interface Transfer {
  account: string;
  cents: bigint;
}

export const transferKey = contextKey<Transfer>('transfer');

/** Parses the request once, and hands the result to the service. */
export const parseTransfer: LogicalHandler = {
  kind: 'logical',
  handleMessage(context) {
    if (context.direction === 'outbound') return;
    const account = context.payload?.element('{urn:bank}account')?.text;
    const cents = context.payload?.element('{urn:bank}cents')?.text ?? '';
    if (account === undefined || !/^\d+$/.test(cents)) {
      throw new SoapFault({ code: 'Sender', reason: 'A transfer needs an account and a whole number of cents.' });
    }
    // Without 'application' the property would stay among the handlers.
    context.set(transferKey, { account, cents: BigInt(cents) }, 'application');
  },
};

export const bank: Provider = {
  mode: 'payload',
  invoke(_payload, context) {
    const transfer = context.get(transferKey);
    return new XmlElement('{urn:bank}booked', `${transfer?.cents} cents to ${transfer?.account}`);
  },
};
