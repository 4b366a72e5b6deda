import { quote } from '../common/options.js';
import type { XmlElement } from '../xml/element.js';
import {
  CXF_JMS,
  JMS_NAMESPACES,
  MESSAGE_FORMATS,
  SOAP_JMS,
  SOAP_JMS_2008,
  TIBCO_JMS,
  TIBCO_JNDI,
} from './namespaces.js';
import type { ContractJmsSettings, Port } from './port.js';
import { contractError, extensions, located, required, token } from './syntax.js';

type Settings = Record<string, string>;
type Warn = (text: string) => void;

const W3C_PROPERTIES = [
  'jndiConnectionFactoryName',
  'jndiInitialContextFactory',
  'jndiURL',
  'deliveryMode',
  'timeToLive',
  'priority',
  'replyToName',
  'topicReplyToName',
  'targetService',
  'messageType',
];

const JNDI_NAMES = new Map([
  ['java.naming.factory.initial', 'jndiInitialContextFactory'],
  ['java.naming.provider.url', 'jndiURL'],
]);

/** CXF's older elements: the end that each applies to, and the URI parameter for each attribute. */
const CXF_ELEMENTS: readonly (readonly [string, 'both' | 'client' | 'service', Settings])[] = [
  [
    'address',
    'both',
    {
      jndiConnectionFactoryName: 'jndiConnectionFactoryName',
      connectionUserName: 'username',
      connectionPassword: 'password',
    },
  ],
  ['client', 'client', { messageType: 'messageType' }],
  [
    'clientConfig',
    'client',
    {
      clientReceiveTimeout: 'receiveTimeout',
      messageTimeToLive: 'timeToLive',
      conduitSelectorPrefix: 'conduitIdSelectorPrefix',
      useConduitIdSelector: 'useConduitIdSelector',
    },
  ],
  [
    'server',
    'service',
    {
      messageSelector: 'messageSelector',
      transactional: 'sessionTransacted',
      durableSubscriberName: 'durableSubscriptionName',
    },
  ],
  [
    'serverConfig',
    'service',
    { messageTimeToLive: 'timeToLive', durableSubscriptionClientId: 'durableSubscriptionClientId' },
  ],
  ['sessionPool', 'service', { highWaterMark: 'concurrentConsumers' }],
];

export function isJmsAddress(address: string | undefined): boolean {
  return address !== undefined && /^\s*jms:/i.test(address);
}

/** A port's address and JMS settings, in whichever dialect the contract gives them. */
export function readEndpoint(elements: Port['elements'], warn: Warn): Pick<Port, 'address' | 'jms'> {
  const { port, service, binding } = elements;
  const stated = port?.elements().find((child) => child.localName === 'address' && token(child, 'location'));
  const location = token(stated, 'location');
  const transport = token(extensions(binding, MESSAGE_FORMATS, 'binding')[0], 'transport') ?? '';
  const [cxf] = extensions(port, [CXF_JMS], 'address');
  const [tibco] = extensions(port, [TIBCO_JMS], 'targetAddress');
  const address = isJmsAddress(location) ? location : cxf ? cxfAddress(cxf) : tibco ? tibcoAddress(tibco) : location;
  const extended = [port, service, binding].some((scope) => extensions(scope, JMS_NAMESPACES).length > 0);
  if (!extended && !isJmsAddress(address) && !JMS_NAMESPACES.includes(transport)) return { address, jms: undefined };

  const older = cxf !== undefined || transport === CXF_JMS;
  const dialect = tibco !== undefined || transport === TIBCO_JMS ? 'tibco' : older ? 'cxf' : 'w3c';
  const jms: ContractJmsSettings = {
    dialect,
    port: scopeSettings(port, warn),
    service: scopeSettings(service, warn),
    binding: { ...(dialect === 'w3c' ? {} : { messageType: 'text' }), ...scopeSettings(binding, warn) },
    byRole: { client: roleSettings(elements, 'client', warn), service: roleSettings(elements, 'service', warn) },
  };
  // TIBCO's own soap:address holds a label or nothing.
  return { address: dialect === 'tibco' && !address?.includes(':') ? undefined : address, jms };
}

function jmsUri(variant: string, destination: string): string {
  return `jms:${variant}:${encodeURIComponent(destination).replaceAll('%2F', '/')}`;
}

function styleOf(element: XmlElement, attribute: string): string {
  const style = token(element, attribute)?.toLowerCase() ?? 'queue';
  if (style === 'queue' || style === 'topic') return style;
  throw contractError(element, `"${attribute}" must be "queue" or "topic", not ${quote(style)}.`);
}

function cxfAddress(address: XmlElement): string | undefined {
  const style = styleOf(address, 'destinationStyle');
  const jndiName = token(address, 'jndiDestinationName');
  if (jndiName !== undefined) return jmsUri(style === 'topic' ? 'jndi-topic' : 'jndi', jndiName);
  const name = token(address, 'jmsDestinationName');
  return name && jmsUri(style, name);
}

/** TIBCO names the destination as the broker does, and uses JNDI only for the connection factory. */
function tibcoAddress(target: XmlElement): string | undefined {
  const name = target.text.trim();
  return name === '' ? undefined : jmsUri(styleOf(target, 'destination'), name);
}

function scopeSettings(scope: XmlElement | undefined, warn: Warn): Settings {
  return {
    ...tibcoSettings(scope),
    ...cxfSettings(scope, 'both'),
    ...cxfNaming(scope, warn),
    ...w3cSettings(scope, warn),
  };
}

function w3cSettings(scope: XmlElement | undefined, warn: Warn): Settings {
  const settings: Settings = {};
  for (const element of extensions(scope, [SOAP_JMS, SOAP_JMS_2008])) {
    const name = element.localName;
    const value = element.text.trim();
    if (name === 'jndiContextParameter')
      settings[`jndi-${required(element, 'name')}`] = element.attribute('value') ?? value;
    else if (!W3C_PROPERTIES.includes(name))
      warn(located(element, `soapjms:${name} is not a SOAP over JMS property, and has no effect.`));
    else if (value !== '') settings[name] = value;
  }
  return settings;
}

function tibcoSettings(scope: XmlElement | undefined): Settings {
  const settings: Settings = {};
  for (const context of extensions(scope, [TIBCO_JNDI], 'context')) {
    for (const property of extensions(context, [TIBCO_JNDI], 'property')) {
      setNaming(settings, required(property, 'name'), property.text.trim());
    }
  }
  const factory = extensions(scope, [TIBCO_JMS], 'connectionFactory')[0]?.text.trim();
  if (factory) settings.jndiConnectionFactoryName = factory;
  const [binding] = extensions(scope, [TIBCO_JMS], 'binding');
  const format = token(binding, 'messageFormat')?.toLowerCase();
  if (binding === undefined || format === undefined) return settings;
  if (format !== 'text' && format !== 'bytes') {
    throw contractError(binding, `"messageFormat" must be "text" or "bytes", not ${quote(format)}.`);
  }
  return { ...settings, messageType: format === 'text' ? 'text' : 'byte' };
}

function setNaming(settings: Settings, name: string, value: string): void {
  if (value !== '') settings[JNDI_NAMES.get(name) ?? `jndi-${name}`] = value;
}

function cxfSettings(scope: XmlElement | undefined, role: 'both' | 'client' | 'service'): Settings {
  const settings: Settings = {};
  for (const [localName, appliesTo, parameters] of CXF_ELEMENTS) {
    const [element] = appliesTo === role ? extensions(scope, [CXF_JMS], localName) : [];
    for (const [attribute, parameter] of Object.entries(parameters)) {
      const value = parameter === 'password' ? element?.attribute(attribute) : token(element, attribute);
      if (value !== undefined) settings[parameter] = value;
    }
  }
  return settings;
}

/** The JNDI environment and the reply destination of CXF's `jms:address`. */
function cxfNaming(scope: XmlElement | undefined, warn: Warn): Settings {
  const settings: Settings = {};
  const [address] = extensions(scope, [CXF_JMS], 'address');
  if (address === undefined) return settings;
  for (const property of extensions(address, [CXF_JMS], 'JMSNamingProperty')) {
    setNaming(settings, required(property, 'name'), property.attribute('value') ?? '');
  }
  const kind = token(address, 'jndiDestinationName') === undefined ? 'jms' : 'jndi';
  const listenOn = token(address, `${kind}ReplyDestinationName`);
  const announced = token(address, `${kind}ReplyToDestinationName`);
  if (listenOn !== undefined && announced !== undefined && listenOn !== announced) {
    warn(
      located(
        address,
        `${kind}ReplyToDestinationName has no effect: JMSReplyTo names ${quote(listenOn)}, where replies are read.`,
      ),
    );
  }
  const replyTo = listenOn ?? announced;
  const topic = kind === 'jms' && styleOf(address, 'destinationStyle') === 'topic';
  if (replyTo !== undefined) settings[topic ? 'topicReplyToName' : 'replyToName'] = replyTo;
  return settings;
}

function roleSettings({ binding, service, port }: Port['elements'], role: 'client' | 'service', warn: Warn): Settings {
  const scopes = [binding, service, port];
  const settings: Settings = Object.assign({}, ...scopes.map((scope) => cxfSettings(scope, role)));
  const byMessageId = scopes
    .flatMap((scope) => extensions(scope, [CXF_JMS]))
    .find((element) => ['true', '1'].includes(token(element, 'useMessageIDAsCorrelationID') ?? ''));
  if (byMessageId === undefined) return settings;
  if (role === 'service') {
    if (byMessageId.localName === 'server') {
      warn(
        located(
          byMessageId,
          'useMessageIDAsCorrelationID makes clients correlate by message id. A service still answers a request that has a correlation id with that id.',
        ),
      );
    }
    return settings;
  }
  return { ...settings, correlation: 'message-id' };
}
