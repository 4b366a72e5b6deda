import { SaxesParser } from 'saxes';
import { XmlReader } from '../../build/xml/reader.js';
import { envelopeOf } from './envelope.mjs';

/** Each checks the whole document, resolves its namespaces, and gives the length of its text. */
const READERS = {
  soapjms(xml) {
    const reader = new XmlReader(xml);
    let length = 0;
    for (let event = reader.next(); event !== 'eof'; event = reader.next()) {
      if (event === 'text') length += reader.text.length;
    }
    return length;
  },
  saxes(xml) {
    const parser = new SaxesParser({ xmlns: true });
    let length = 0;
    parser.on('text', (text) => {
      length += text.length;
    });
    parser.write(xml).close();
    return length;
  },
};

/** Gives the microseconds that one reading takes. */
export function time({ reader, lines, duration }) {
  const xml = envelopeOf(lines).bytes.toString();
  const expected = xml.replace(/<[^>]*>|amp;/g, '').length;
  const start = performance.now();
  let count = 0;
  do {
    if (READERS[reader](xml) !== expected) throw new Error(`${reader} read other text`);
    count++;
  } while (performance.now() < start + duration);
  return ((performance.now() - start) * 1000) / count;
}
