import { z } from 'zod';
import { fileSchema } from '../src/bridge/config/schema.js';

type Node = Record<string, unknown>;

/** The JSON Schema of a configuration file, for editors. */
export function configJsonSchema(): Node {
  const { $schema, properties } = z.toJSONSchema(fileSchema, {
    target: 'draft-7',
    unrepresentable: 'any',
    io: 'input',
  });
  const settings = forFiles(properties) as Node;
  const profile = {
    type: 'object',
    description: 'Settings that are laid over the others.',
    propertyNames: { enum: Object.keys(settings) },
  };
  return {
    $schema,
    title: 'soapjms bridge',
    type: 'object',
    properties: {
      $schema: { type: 'string' },
      ...settings,
      profiles: { type: 'object', additionalProperties: profile },
    },
    additionalProperties: false,
    definitions: { variable: { type: 'string', pattern: '\\$\\{.+\\}' } },
  };
}

/** Drops what only a program can give, which comes out as `{}`, and lets a variable stand for any number or choice. */
function forFiles(node: unknown, key?: string): unknown {
  if (Array.isArray(node)) return node.filter((each) => !isEmpty(each)).map((each) => forFiles(each));
  if (typeof node !== 'object' || node === null) return node;
  const entries = Object.entries(node).filter(([, value]) => !isEmpty(value));
  const copy: Node = Object.fromEntries(entries.map(([name, value]) => [name, forFiles(value, name)]));
  if (key === 'properties' || !(['number', 'integer', 'boolean'].includes(String(copy.type)) || copy.enum)) return copy;
  const { description, ...literal } = copy;
  return { description, anyOf: [literal, { $ref: '#/definitions/variable' }] };
}

function isEmpty(value: unknown): boolean {
  return JSON.stringify(value) === '{}';
}
