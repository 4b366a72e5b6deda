import type { Side } from '../../runtime/exchange.js';
import { located } from '../../wsdl/syntax.js';
import type { XmlElement } from '../../xml/element.js';
import type { AddressingVersion } from '../addressing/versions.js';
import type { ReliableMessagingOptions } from '../reliable/settings.js';
import type { SecurityOptions } from '../security/security.js';

/** The endpoint that is to meet a policy. */
export interface Situation {
  readonly side: Side;
  readonly plainXml: boolean;
  /** The names of the features that the user gave. */
  readonly features: ReadonlySet<string>;
  readonly security: SecurityOptions | undefined;
  readonly mtom: boolean | undefined;
  readonly hasCredentials: boolean;
  /** False when an address is known not to be encrypted. */
  readonly mayBeSecure: boolean;
  isWaived(assertion: Pick<XmlElement, 'name' | 'localName'>): boolean;
}

/** What it takes to meet one alternative of a policy, and what of it cannot be met. */
export interface Demands {
  readonly addressing?: { readonly required: boolean; readonly version: AddressingVersion } | undefined;
  readonly reliable?: (ReliableMessagingOptions & { readonly required: boolean }) | undefined;
  readonly security?: Pick<SecurityOptions, 'passwordType' | 'nonce' | 'timestamp'> | undefined;
  readonly mtom?: boolean | undefined;
  readonly tls?: boolean | undefined;
  /** Something was waived, so an alternative that needs no waiver is better. */
  readonly waived?: boolean | undefined;
  /** A token or a protection was waived, so the Security header is the user's business. */
  readonly securityWaived?: boolean | undefined;
  /** The reason by the assertion's name. */
  readonly unmet?: ReadonlyMap<string, string> | undefined;
}

export const NOTHING: Demands = {};

export function unmet(assertion: XmlElement, why: string, name = assertion.localName): Demands {
  return { unmet: new Map([[name, located(assertion, `${name} ${why}`)]]) };
}

export function allOf(list: readonly Demands[]): Demands {
  const any = (name: 'mtom' | 'tls' | 'waived' | 'securityWaived'): boolean => list.some((each) => each[name]);
  return {
    addressing: join(list.flatMap(({ addressing }) => addressing ?? [])),
    reliable: join(list.flatMap(({ reliable }) => reliable ?? [])),
    security: merge(list.flatMap(({ security }) => security ?? [])),
    mtom: any('mtom'),
    tls: any('tls'),
    waived: any('waived'),
    securityWaived: any('securityWaived'),
    unmet: new Map(list.flatMap((each) => [...(each.unmet ?? [])])),
  };
}

function join<T extends { required: boolean }>(list: readonly T[]): T | undefined {
  const merged = merge(list);
  return merged && { ...merged, required: list.some(({ required }) => required) };
}

/** Later settings win. */
function merge<T extends object>(list: readonly T[]): T | undefined {
  return list.length > 0 ? (Object.fromEntries(list.flatMap((each) => Object.entries(each))) as T) : undefined;
}

/** `demands`, with addressing and reliable messaging on if any of `cases` has them, and required only if all require them. */
export function covering(demands: Demands, cases: readonly Demands[]): Demands {
  const cover = <T extends { required: boolean }>(list: readonly (T | undefined)[]): T | undefined => {
    const first = list.find((each) => each !== undefined);
    return first && { ...first, required: list.every((each) => each?.required) };
  };
  return {
    ...demands,
    addressing: cover(cases.map((each) => each.addressing)),
    reliable: cover(cases.map((each) => each.reliable)),
  };
}

/** A client follows one alternative. So does a service for security, and for the rest it takes all that it can meet. */
export function oneOf(alternatives: readonly [Demands, ...Demands[]], situation: Situation): Demands {
  const ranked = alternatives.toSorted(
    (a, b) => shortfall(a) - shortfall(b) || affinity(b, situation) - affinity(a, situation),
  );
  const best = ranked[0] as Demands;
  if (situation.side === 'client' || best.unmet?.size) return best;
  const met = ranked.filter((each) => shortfall(each) === shortfall(best));
  const takesBoth = new Set(met.flatMap(({ security }) => security?.passwordType ?? [])).size > 1;
  return covering(takesBoth ? { ...best, security: { ...best.security, passwordType: undefined } } : best, met);
}

function shortfall({ unmet: reasons, waived }: Demands): number {
  return 2 * (reasons?.size ?? 0) + Number(waived ?? false);
}

/** Prefers what the user has switched on, TLS, and addressing, which does no harm. Of the rest, less is better. */
function affinity({ addressing, reliable, security, mtom, tls }: Demands, situation: Situation): number {
  const weigh = (demanded: unknown, wanted: boolean | undefined): number => (demanded ? (wanted ? 4 : -2) : 0);
  return (
    weigh(reliable, situation.features.has('reliableMessaging')) +
    weigh(security, situation.features.has('security')) +
    weigh(mtom, situation.mtom) +
    weigh(tls, true) +
    Number(addressing !== undefined)
  );
}
