/** The same order as java/cxf/Orders.java makes. */
export function orderOf(lines) {
  const line = Array.from({ length: lines }, (_, index) => {
    const number = index + 1;
    return {
      number,
      sku: `SKU-${100000 + number}`,
      description: `Stainless steel bracket, size ${number}`,
      quantity: (number % 50) + 1,
      price: `${(number % 90) + 10}.95`,
    };
  });
  return { id: 0n, customer: 'Müller & Söhne', line };
}

const sameLine = (a, b) =>
  a.number === b.number &&
  a.sku === b.sku &&
  a.description === b.description &&
  a.quantity === b.quantity &&
  a.price === b.price;

export const sameOrder = (a, b) =>
  a.id === b.id &&
  a.customer === b.customer &&
  a.line.length === b.line.length &&
  a.line.every((line, index) => sameLine(line, b.line[index]));

export const wrongReply = () => new Error('A reply differs from its request');
