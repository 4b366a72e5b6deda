import { SaxesParser } from 'saxes';
import { hasCode } from '../../../src/errors.js';
import type { XmlAttribute, XmlNode } from '../../../src/xml/element.js';
import { readDocument } from '../../../src/xml/parse.js';
import { XmlReader } from '../../../src/xml/reader.js';
import { walk } from '../../../src/xml/walk.js';

/** What a reader made of a document; undefined when it refused it. */
type Trace = string[] | undefined;

class Recorder {
  readonly events: string[] = [];

  start(namespace: string, prefix: string, localName: string, attributes: readonly XmlAttribute[]) {
    const pairs = attributes.map((it) => [it.namespace, it.prefix, it.localName, it.value]);
    this.events.push(`start ${JSON.stringify([namespace, prefix, localName, pairs])}`);
  }

  end(namespace: string, prefix: string, localName: string) {
    this.events.push(`end ${JSON.stringify([namespace, prefix, localName])}`);
  }

  leaf(node: Exclude<XmlNode, { kind: 'element' }>) {
    if (typeof node !== 'string') this.events.push(`aside ${JSON.stringify(node)}`);
    else if (this.events.at(-1)?.startsWith('text ')) this.events[this.events.length - 1] += node;
    else if (node !== '') this.events.push(`text ${node}`);
  }
}

function traceSaxes(xml: string, withAsides: boolean): Trace {
  const recorder = new Recorder();
  const parser = new SaxesParser({ xmlns: true });
  let depth = 0;
  const leaf = (node: Parameters<Recorder['leaf']>[0]) => {
    if (depth > 0 && (withAsides || typeof node === 'string')) recorder.leaf(node);
  };
  parser.on('opentag', (tag) => {
    depth++;
    const attributes = Object.values(tag.attributes)
      .filter((it) => it.name !== 'xmlns' && it.prefix !== 'xmlns')
      .map((it) => ({ namespace: it.uri, prefix: it.prefix, localName: it.local, value: it.value }));
    recorder.start(tag.uri, tag.prefix, tag.local, attributes);
  });
  parser.on('closetag', (tag) => {
    depth--;
    recorder.end(tag.uri, tag.prefix, tag.local);
  });
  parser.on('text', leaf);
  parser.on('cdata', leaf);
  parser.on('comment', (text) => leaf({ kind: 'comment', text }));
  parser.on('processinginstruction', ({ target, body }) => leaf({ kind: 'instruction', target, text: body }));
  try {
    parser.write(xml).close();
    return recorder.events;
  } catch {
    return undefined;
  }
}

/** Anything but our own refusal is a defect, and is thrown on. */
function traceOurs(xml: string, read: (reader: XmlReader, recorder: Recorder) => void): Trace {
  const recorder = new Recorder();
  try {
    read(new XmlReader(xml, { doctype: 'allow' }), recorder);
    return recorder.events;
  } catch (error) {
    if (hasCode(error, 'INVALID_XML')) return undefined;
    throw error;
  }
}

function byEvents(reader: XmlReader, recorder: Recorder) {
  for (let event = reader.next(); event !== 'eof'; event = reader.next()) {
    if (event === 'start') recorder.start(reader.namespace, reader.prefix, reader.localName, reader.attributes);
    else if (event === 'end') recorder.end(reader.namespace, reader.prefix, reader.localName);
    else recorder.leaf(reader.text);
  }
}

/** Takes the short cuts that compiled readers take: it looks ahead, and reads leaves with readText(). */
function byShortCuts(reader: XmlReader, recorder: Recorder) {
  reader.peekElement();
  for (let event = reader.next(); event !== 'eof'; event = reader.next()) {
    if (event === 'start') {
      recorder.start(reader.namespace, reader.prefix, reader.localName, reader.attributes);
      if (reader.peekElement() !== undefined) continue;
      recorder.leaf(reader.readText());
    }
    if (event === 'text') recorder.leaf(reader.text);
    else recorder.end(reader.namespace, reader.prefix, reader.localName);
  }
}

function byTree(reader: XmlReader, recorder: Recorder) {
  walk(readDocument(reader), {
    enter: (it) => recorder.start(it.namespace, it.prefix, it.localName, it.attributes),
    leave: (it) => recorder.end(it.namespace, it.prefix, it.localName),
    leaf: (node) => recorder.leaf(node),
  });
}

function describeMismatch(way: string, expected: Trace, actual: Trace): string | undefined {
  if (expected === undefined || actual === undefined) {
    if (expected === actual) return undefined;
    return `${way}: ${expected === undefined ? 'only saxes refuses it' : 'only saxes accepts it'}`;
  }
  const index = [...expected, undefined].findIndex((event, at) => event !== actual[at]);
  return index === -1 ? undefined : `${way}, event ${index}: saxes has ${expected[index]}, we have ${actual[index]}`;
}

/** Reads `xml` with saxes and with each of our ways of reading. */
export function compareWithSaxes(xml: string): { accepted: boolean; mismatch: string | undefined } {
  const expected = traceSaxes(xml, false);
  const skipped = traceOurs(xml, (reader) => reader.finish());
  return {
    accepted: expected !== undefined,
    mismatch:
      describeMismatch('events', expected, traceOurs(xml, byEvents)) ??
      describeMismatch('short cuts', expected, traceOurs(xml, byShortCuts)) ??
      describeMismatch('tree', traceSaxes(xml, true), traceOurs(xml, byTree)) ??
      describeMismatch('skipping', expected && [], skipped),
  };
}
