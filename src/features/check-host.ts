import { SoapJmsError } from '../errors.js';
import type { FeatureHost } from '../runtime/feature.js';

/** Refuses plain XML, and the options that belong to the other side. */
export function checkHost<Options>(
  { side, plainXml }: FeatureHost,
  feature: string,
  options: Options,
  oneSided: Readonly<Record<FeatureHost['side'], readonly (keyof Options & string)[]>>,
): void {
  if (plainXml) throw new SoapJmsError('INVALID_OPTION', `${feature} needs SOAP, and this endpoint sends plain XML.`);
  const other = side === 'client' ? 'service' : 'client';
  const misplaced = oneSided[other].find((name) => options[name] !== undefined);
  if (misplaced)
    throw new SoapJmsError(
      'INVALID_OPTION',
      `\`${misplaced}\` of ${feature} is for a ${other}. Remove it from this ${side}.`,
    );
}
