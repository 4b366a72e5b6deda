/** A queue or topic of a broker. */
export interface Destination {
  readonly kind: 'queue' | 'topic' | 'temporary-queue' | 'temporary-topic';
  /** The broker's own name for exactly one destination, with no protocol prefix. */
  readonly name: string;
}
