import type { Delivery, Driver } from '../../src/drivers/driver.js';
import type { JmsMessage } from '../../src/drivers/message.js';

export interface Taps {
  /** The broker has confirmed this message. */
  onConfirmed?(message: JmsMessage): void;
  /** Sees each delivery before the product does. */
  onDelivery?(delivery: Delivery): void;
}

/** A real driver with listeners on it, for the `broker.driver` option. */
export function tappedDriver(driver: Driver, { onConfirmed, onDelivery }: Taps): Driver {
  return {
    async connect(options) {
      const connection = await driver.connect(options);
      const send = connection.send.bind(connection);
      const consume = connection.consume.bind(connection);
      connection.send = async (destination, message, confirm) => {
        await send(destination, message, confirm);
        if (confirm) onConfirmed?.(message);
      };
      connection.consume = (what, listener) =>
        consume(what, (delivery) => {
          onDelivery?.(delivery);
          listener(delivery);
        });
      return connection;
    },
  };
}
