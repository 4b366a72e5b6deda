import { silentLogger } from '../../common/logger.js';
import type { BrokerOptions } from '../../drivers/broker-options.js';
import { isEncrypted, planBroker } from '../../drivers/broker-options.js';
import type { Credentials } from '../../runtime/details.js';
import type { Transport } from '../../runtime/transport.js';
import type { ContractJmsSettings } from '../../wsdl/port.js';
import { toGivenBroker } from './address/broker.js';
import { type JndiOptions, resolveJmsEndpoint } from './endpoint.js';
import type { JmsOptions } from './options.js';
import { Requester } from './requester/requester.js';
import { type DeliveryOptions, resolveDeliveryPolicy } from './responder/delivery-options.js';
import { Responder } from './responder/responder.js';

/** The options of a client or service that concern `jms:` addresses. */
export interface JmsTransportOptions {
  /** A broker URL, or its settings. Optional when the address, the WSDL, JNDI or `SOAPJMS_BROKER` names one. */
  broker?: string | BrokerOptions | undefined;
  /** Settings that override the address's and the WSDL's. */
  jms?: JmsOptions | undefined;
  /** How JNDI names are found. */
  jndi?: JndiOptions | undefined;
}

export interface JmsTransportSettings extends JmsTransportOptions, DeliveryOptions {
  /** Whose options these are. When a feature plays the other role, it gets the broker and naming alone. */
  readonly side: 'client' | 'service';
  readonly contract?: ContractJmsSettings | undefined;
}

export function jmsTransport(settings: JmsTransportSettings): Transport {
  const { side, broker, jndi, jms, contract } = settings;
  const ownFor = (role: typeof side): Pick<JmsTransportSettings, 'jms' | 'contract'> =>
    role === side ? { jms, contract } : {};
  return {
    schemes: ['jms'],
    loginPerConnection: true,
    async describe(address) {
      const endpoint = await resolveJmsEndpoint({
        address,
        role: side,
        broker,
        jndi,
        jms,
        contract,
        logger: silentLogger,
      });
      const secure = planBroker(endpoint.broker).candidates.every(isEncrypted);
      return { secure, timeout: endpoint.settings.timeout };
    },
    async connect(address, environment, credentials) {
      const { logger } = environment;
      const input = {
        address,
        role: 'client',
        broker: withLogin(broker, credentials),
        jndi,
        logger,
        ...ownFor('client'),
      } as const;
      return Requester.connect(await resolveJmsEndpoint(input), environment);
    },
    async listen(address, receiver, environment) {
      const endpoint = await resolveJmsEndpoint({
        address,
        role: 'service',
        broker,
        jndi,
        logger: environment.logger,
        ...ownFor('service'),
      });
      return Responder.listen(endpoint, resolveDeliveryPolicy(settings, endpoint), receiver, environment);
    },
  };
}

function withLogin(
  broker: string | BrokerOptions | undefined,
  credentials: Credentials | undefined,
): string | BrokerOptions | undefined {
  return credentials === undefined ? broker : { ...toGivenBroker(broker), ...credentials };
}
