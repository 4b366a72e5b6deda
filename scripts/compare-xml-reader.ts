// Reads every XML file under a folder, and mutations of each, with our reader and with saxes, and lists where they differ.
// Usage: npm run compare-xml-reader -- FOLDER [MUTATIONS_PER_FILE]
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../src/errors.js';
import { decodeXml } from '../src/xml/decode.js';
import { compareWithSaxes } from '../test/xml/support/differential.js';
import { Dice, mutate } from '../test/xml/support/documents.js';

const MAX_MUTATED_LENGTH = 50_000;

const [folder, mutations = '3'] = process.argv.slice(2);
if (folder === undefined || !/^\d+$/.test(mutations)) {
  console.error('Usage: npm run compare-xml-reader -- FOLDER [MUTATIONS_PER_FILE]');
  process.exit(2);
}

const counts = { files: 0, undecodable: 0, withEntities: 0, documents: 0, accepted: 0, refused: 0, different: 0 };
const dice = new Dice(1);

function compare(label: string, xml: string): void {
  const { accepted, mismatch } = compareWithSaxes(xml);
  counts.documents++;
  if (mismatch === undefined) {
    counts[accepted ? 'accepted' : 'refused']++;
  } else {
    counts.different++;
    console.log(`${label}: ${mismatch.slice(0, 400)}`);
  }
}

function compareFile(path: string): void {
  let xml: string;
  try {
    xml = decodeXml(readFileSync(path), { source: path });
  } catch (error) {
    counts.undecodable++;
    console.log(messageOf(error));
    return;
  }
  // Entities are where the two differ on purpose: saxes expands none.
  if (xml.includes('<!ENTITY')) {
    counts.withEntities++;
    return;
  }
  compare(path, xml);
  if (xml.length > MAX_MUTATED_LENGTH || xml.includes('<!DOCTYPE')) return;
  for (let round = 1; round <= Number(mutations); round++) compare(`${path}, mutation ${round}`, mutate(dice, xml));
}

for (const name of readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort()) {
  if (!/\.(?:xml|xsd|wsdl|xslt?|xjb)$/i.test(name)) continue;
  counts.files++;
  compareFile(join(folder, name));
}
console.table(counts);
process.exitCode = counts.different === 0 && counts.documents > 0 ? 0 : 1;
