/** Whether a broker URL is one of the TLS forms. */
export function isSecure(url: string): boolean {
  return /^(ssl|nio\+ssl|stomp\+ssl|amqps|rabbitmqs):/i.test(url);
}
