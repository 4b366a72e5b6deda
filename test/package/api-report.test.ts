import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { helpReport, typesReport } from '../../scripts/api-surface.mjs';
import { ROOT } from '../cli/support.js';

const ADVICE = 'The public surface changed. If that is meant, run: npm run api-report';
const checkedIn = (name: string) => readFileSync(join(ROOT, 'api', name), 'utf8').replaceAll('\r\n', '\n');

/** Types that exported ones reach, and that no user has to name. Any other must be exported, or written inline. */
const NAMELESS = Object.values({
  'bases, whose members show in an exported type': `CrossingOptions FailoverSettings HandlerHooks JmsTransportOptions
    Lifetime PipelineOptions ProviderOf Replica UntypedOperation`,
  'lists that a type is derived from': 'FIRST_SETTINGS LOG_LEVELS PRODUCT_HINTS STANDARD_CODES SUBSYSTEMS',
  'what the compiler works out from a contract': `BigWrite CallArguments Content DefinedContract Elements Flat Given
    KeysWith Literals One OperationFunction Presence ReadElements ReadFields Replies ReplyFunction ReplyValue Result
    UntypedCall WriteElements WriteFields`,
  "other libraries' objects, which come with their own types": `DomDocument DomNode DomParent PostgresClient
    PostgresPool PostgresResult XmlBuilder`,
  'short forms of types that users have already': `AllowList Awaitable CatalogInput EncodedContent Hook InitParameters
    InstanceSource JndiEnvironment LogMethod MessageCodec Parts ProductHint ProviderResult RealBrokerKind Subsystem Verdict`,
}).flatMap((names) => names.split(/\s+/));

describe('the public types', () => {
  let report: string;
  beforeAll(() => {
    report = typesReport();
  });

  it('are as reported', () => {
    expect(report, ADVICE).toBe(checkedIn('types.md'));
  });

  it('can be imported wherever a user has to name them', () => {
    const hidden = report.match(/(?<=^(?:type|interface|class|const|function) )\w+/gm) ?? [];
    expect(hidden.toSorted(), 'Export the type, or write it inline.').toEqual(NAMELESS.toSorted());
  });

  it('need the types of no package but Node and OpenTelemetry', () => {
    const packages = report.match(/(?<=^import .* from ')(?!node:)[^']+/gm);
    expect(packages).toEqual(['@opentelemetry/api']);
  });

  it('have no any', () => {
    // A member may be named so, as `xs.any` is.
    expect(report.split('\n').filter((line) => /(?<![\w$'"-])any\b(?!\??[:(])/.test(line))).toEqual([]);
  });
});

it("has the command's help as reported", async () => {
  expect(await helpReport(), ADVICE).toBe(checkedIn('command.md'));
});
