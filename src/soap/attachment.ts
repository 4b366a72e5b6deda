import { unescape as percentDecode } from 'node:querystring';

export interface Attachment {
  /** Without angle brackets. Empty for a received part that has none. */
  contentId: string;
  contentType: string;
  data: Uint8Array;
  /** Other MIME headers, such as Content-Disposition. Received ones have lower-case names. */
  headers?: Record<string, string>;
}

/** An id that no other part has, and that needs no escaping in a `cid:` URL. */
export function newContentId(): string {
  return `${crypto.randomUUID()}@soapjms`;
}

/** The URL with which XML refers to a part. */
export function cidOf(contentId: string): string {
  return `cid:${encodeURIComponent(contentId).replaceAll('%40', '@')}`;
}

export function withoutBrackets(contentId: string): string {
  const id = contentId.trim();
  return id.startsWith('<') && id.endsWith('>') ? id.slice(1, -1) : id;
}

/** `reference` is a `cid:` URL, a content id, or a part's Content-Location. */
export function findAttachment(attachments: readonly Attachment[], reference: string): Attachment | undefined {
  const written = withoutBrackets(reference);
  const id = written.replace(/^cid:/i, '');
  const withId = (wanted: string): Attachment | undefined => attachments.find((part) => part.contentId === wanted);
  // Some stacks percent-encode the Content-ID header as well, so the URL is also tried as it is written.
  return (
    (id === written ? undefined : (withId(percentDecode(id)) ?? withId(id))) ??
    withId(written) ??
    attachments.find((part) => part.headers?.['content-location'] === written)
  );
}
