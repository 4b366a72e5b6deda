import type { PropertyValue } from '../../../drivers/message.js';

export type Properties = Readonly<Record<string, PropertyValue>>;

export const BINDING_VERSION = '1.0';

/** The message properties of the W3C binding. */
export const PROPERTY = {
  bindingVersion: 'SOAPJMS_bindingVersion',
  contentType: 'SOAPJMS_contentType',
  contentEncoding: 'SOAPJMS_contentEncoding',
  soapAction: 'SOAPJMS_soapAction',
  isFault: 'SOAPJMS_isFault',
  requestUri: 'SOAPJMS_requestURI',
  targetService: 'SOAPJMS_targetService',
} as const;

export const GROUP_PROPERTY = 'JMSXGroupID';

/** A property as trimmed text; `undefined` when absent or blank. */
export function textOf(properties: Properties, name: string): string | undefined {
  const value = properties[name];
  return value === undefined ? undefined : String(value).trim() || undefined;
}

/** SOAP 1.1 peers quote the action, and CXF leaves backslashes on one that it cut out of a multipart type. */
export function unquote(action: string | undefined): string | undefined {
  return action?.replace(/^\\?"|\\?"{1,2}$/g, '') || undefined;
}
