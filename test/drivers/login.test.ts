import { expect, it } from 'vitest';
import { loginRefused } from '../../src/drivers/login.js';
import { connectOptions } from './openwire/wire.js';

const options = connectOptions(61616, { username: 'orders' });

it('does not blame the password when an older Classic misses rights on its advisory topics', () => {
  const reason = 'User orders is not authorized to create: topic://ActiveMQ.Advisory.Connection';
  expect(loginRefused(options, reason)).toMatchObject({
    code: 'BROKER_REFUSED',
    message: expect.stringContaining('rights on the topic ActiveMQ.Advisory.>'),
  });
  expect(loginRefused(options, 'User name [orders] or password is invalid.').code).toBe('AUTHENTICATION_FAILED');
});
