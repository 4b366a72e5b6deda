import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { describeWith } from '../support/requirements.js';
import { contract, envelope, folderOf } from '../wsdl/contracts.js';
import { ContractCheck, checkTypes } from './support/check.js';
import { DEPOT_WSDL } from './support/depot.js';
import { orders } from './support/orders.js';

const check = (file: string) => new ContractCheck(file).run(folderOf({}));
const outcomes = ({ findings }: ContractCheck) => [
  ...new Set(findings.map(({ kind, outcome }) => `${kind}: ${outcome}`)),
];

describeWith('xmllint', 'the contract check', () => {
  it("finds valid samples and types that compile for the project's contracts", async () => {
    const defined = join(folderOf({}), 'orders.wsdl');
    writeFileSync(defined, orders.xml);
    const checks = [await check(DEPOT_WSDL), await check(defined)];
    for (const each of checks)
      expect(outcomes(each)).toEqual(['contracts: loaded', 'ports: usable', 'samples: valid by xmllint']);
    const types = await checkTypes(new Map(checks.map(({ wsdl }, index) => [String(index), wsdl!])), folderOf({}));
    expect(types.map(({ outcome, detail }) => detail ?? outcome)).toEqual([
      'compile under strict',
      'compile under strict',
    ]);
  });

  it('tells valid messages from others, and notices one that comes out differently', async () => {
    const folder = folderOf({
      'a.wsdl': contract({ types: '<xs:element name="ping" type="xs:int"/>' }),
      '1.xml': String(envelope('<t:ping>7</t:ping>')),
      '2.xml': String(envelope('<t:ping>seven</t:ping>')),
      '3.xml': String(envelope('<t:ping>007</t:ping>')),
    });
    const { findings } = await check(join(folder, 'a.wsdl'));
    expect(findings.filter(({ kind }) => kind === 'messages').map(({ outcome }) => outcome)).toEqual([
      'written again the same',
      'invalid by xmllint',
      'FAILED to be written again the same',
    ]);
  });
});

describeWith(['xmllint', 'java'], 'a sample for a strict wildcard that no element of the contract fits', () => {
  it("is valid by the JDK's validator, though xmllint refuses it", async () => {
    const types = `<xs:element name="ping"><xs:complexType><xs:sequence>
      <xs:any namespace="##other"/></xs:sequence></xs:complexType></xs:element>`;
    const folder = folderOf({ 'a.wsdl': contract({ types }) });
    expect(outcomes(await new ContractCheck(join(folder, 'a.wsdl')).run(folder))).toContain(
      'samples: read back the same (xmllint takes no xsi:type for a strict wildcard)',
    );
    writeFileSync(
      join(folder, 'untyped.xml'),
      readFileSync(join(folder, '0.xml'), 'utf8').replace(/ xsi:type="[^"]*"/, ''),
    );
    const validator = fileURLToPath(new URL('support/Validate.java', import.meta.url));
    const verdicts = execFileSync('java', [validator, 'driver.xsd', '0.xml', 'untyped.xml'], {
      cwd: folder,
      encoding: 'utf8',
    });
    expect(verdicts.trim().split(/\r?\n/)).toEqual(['valid', expect.stringContaining('cvc-complex-type.2.4.c')]);
  });
});
