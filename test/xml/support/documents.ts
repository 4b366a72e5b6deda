/** A small seeded source of choices. */
export class Dice {
  #state: number;

  constructor(seed: number) {
    this.#state = seed;
  }

  below(bound: number): number {
    this.#state = (Math.imul(this.#state, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.#state / 2 ** 32) * bound);
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)]!;
  }

  repeat(most: number, make: () => string): string {
    return Array.from({ length: this.below(most + 1) }, make).join('');
  }
}

const words = (text: string) => text.split('|');

const DECLARATIONS = words(
  '||||\uFEFF|<?xml version="1.0"?>|<?xml version=\'1.0\' encoding="UTF-8" standalone="yes" ?>\r\n|' +
    '<?xml version="1.1"?>|<?xml\r\nversion = "1.1"\u0085encoding="x"?>|\uFEFF<?xml version="1.0" standalone=\'no\'?>',
);
const NAMES = words('a|a|b|ab|item|p:a|p:b|q:a|é|_x.y-1|漢字|𐀀|xml:a|__proto__|constructor');
const TEXTS = words(
  'x|hello world, at some length| |\n|\r\n|\r|\t|&amp;|&lt;|&gt;|&quot;|&apos;|&#65;|&#x1F600;|&#13;|&#x0a;|é|😀|]|]]|>|' +
    '\u2028|\u0085|\u00a0|;|-|?',
);
const NAMESPACES = words('urn:a|urn:b| urn:a |urn:&amp;|http://example.org/long/name/space');
const SPACES = words(' | | |\n|\r\n\t');
const ASIDES = words('<!---->|<!-- a - b <c> & -->|<?pi?>|<?pi  a ? b ?>|<?xml-style x?>|\n');
const SPLINTERS = words(
  '<|>|/|&|;|"|\'|=|:|?|!|-|--|]]>|<![CDATA[|<!--|-->|<?|?>|</|/>| |\r|\n|\0|\x01|\x0b|\x7f|\x85|\u2028|\uFFFE|\uFEFF|' +
    '\uDC00|×|\u0300|1|#|x|X|&#0;|&#1;|&#xD800;|&#X41;|&#x110000;|&#;|&nbsp;|&;|xml|XML|xmlns|xmlns:|<a>|</a>|<b/>|' +
    ' a="1"| p:a="1"| q:a="1"| xmlns=""| xmlns:p=""| xmlns:q="urn:a"| xmlns:xml="urn:a"| xmlns:xmlns="urn:a"|' +
    ' xmlns:xml="http://www.w3.org/XML/1998/namespace"| xmlns="http://www.w3.org/XML/1998/namespace"|' +
    ' xmlns:p="http://www.w3.org/2000/xmlns/"|<?xml version="1.0"?>|<?xml?>| encoding="a"| standalone="no"',
);

/** A document that is nearly always well-formed, and uses every construct but the DOCTYPE. */
export function generateDocument(dice: Dice): string {
  const asides = () => dice.repeat(1, () => dice.pick(ASIDES));
  const root = generateElement(dice, 3, ' xmlns:p="urn:a" xmlns:q="urn:b"');
  return dice.pick(DECLARATIONS) + asides() + root + asides();
}

function generateElement(dice: Dice, depth: number, declarations?: string): string {
  const text = () => dice.repeat(3, () => dice.pick(TEXTS));
  const name = dice.pick(NAMES);
  let tag =
    name + (declarations ?? dice.repeat(1, () => ` ${dice.pick(words('xmlns|xmlns:p'))}="${dice.pick(NAMESPACES)}"`));
  const count = dice.below(20) === 0 ? 20 : dice.below(3);
  for (const attribute of new Set(Array.from({ length: count }, () => dice.pick(NAMES)))) {
    const mark = dice.pick(['"', "'"]);
    tag += `${dice.pick(SPACES)}${attribute}${dice.pick(words('=|=| = '))}${mark}${text()}${mark}`;
  }
  tag += dice.pick(words('|| '));
  if (dice.below(5) === 0) return `<${tag}/>`;
  const content = dice.repeat(3, () => {
    const kind = dice.below(8);
    if (kind === 0) return dice.pick(ASIDES);
    if (kind === 1) return `<![CDATA[${text()}<&]]>`;
    return kind < 5 || depth === 0 ? text() : generateElement(dice, depth - 1);
  });
  return `<${tag}>${content}</${name}${dice.pick(words('|||\n'))}>`;
}

/** One or two small injuries. Works on whole characters, as saxes overlooks half of a surrogate pair. */
export function mutate(dice: Dice, xml: string, splinters: readonly string[] = SPLINTERS): string {
  const characters = [...xml];
  for (let count = dice.below(2); count >= 0; count--) {
    const at = dice.below(characters.length + 1);
    const kind = dice.below(10);
    if (kind === 0) characters.length = at;
    else if (kind < 3) characters.splice(at, 1 + dice.below(3));
    else if (kind < 4) characters.splice(at, 0, ...characters.slice(at, at + dice.below(12)));
    else if (kind < 6) characters.splice(Math.max(0, characters.indexOf('>', at)), 0, dice.pick(splinters));
    else characters.splice(at, dice.below(2), dice.pick(splinters));
  }
  return characters.join('');
}
