import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { SoapJmsError } from '../../errors.js';
import { compileJava, mavenClassPath, QUICK_JVM_OPTIONS } from './java.js';
import { freePort, LOOPBACK } from './ports.js';
import { shippedFile } from './recipe.js';

/** A program that runs a broker from the configuration in its working directory. */
export interface Command {
  readonly argv: readonly string[];
  readonly env: Readonly<Record<string, string>>;
}

export async function javaBrokerCommand(
  kind: 'activemq' | 'artemis',
  jvmOptions: readonly string[] = QUICK_JVM_OPTIONS,
): Promise<Command> {
  const jars = await mavenClassPath(shippedFile(kind, 'pom.xml'));
  const classes = await compileJava([shippedFile(kind, 'Main.java')], jars);
  const properties = [
    '-Dactivemq.data=data',
    '-Dorg.slf4j.simpleLogger.showDateTime=true',
    '-Dorg.slf4j.simpleLogger.log.org.apache.activemq.audit=off',
  ];
  return {
    argv: ['java', ...jvmOptions, ...properties, 'Main'],
    env: { CLASSPATH: [classes, ...jars].join(delimiter) },
  };
}

/** What Debian puts on the PATH is a wrapper that changes user. Only the real scripts have `rabbitmq-env` beside them. */
function rabbitScripts(): string {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/lib/rabbitmq/bin'];
  const found = folders.find((folder) => existsSync(join(folder, 'rabbitmq-env')));
  if (found) return found;
  throw new SoapJmsError(
    'MISSING_DEPENDENCY',
    'rabbitmq-server was not found. Install RabbitMQ; on Debian: apt-get install rabbitmq-server.',
  );
}

const shellWord = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;

/** Also leaves a `rabbitmqctl` in `folder` that talks to this node. */
export async function rabbitCommand(folder: string): Promise<Command> {
  const scripts = rabbitScripts();
  const loopbackOnly = '-kernel inet_dist_use_interface {127,0,0,1}';
  const env = {
    HOME: folder,
    ERL_EPMD_ADDRESS: LOOPBACK,
    ERL_EPMD_PORT: String(await freePort()),
    RABBITMQ_NODENAME: 'rabbit@localhost',
    RABBITMQ_DIST_PORT: String(await freePort()),
    RABBITMQ_CONF_ENV_FILE: join(folder, 'rabbitmq-env.conf'),
    RABBITMQ_CONFIG_FILE: join(folder, 'rabbitmq.conf'),
    RABBITMQ_ADVANCED_CONFIG_FILE: join(folder, 'advanced.config'),
    RABBITMQ_ENABLED_PLUGINS_FILE: join(folder, 'enabled_plugins'),
    RABBITMQ_MNESIA_BASE: join(folder, 'data'),
    RABBITMQ_LOG_BASE: folder,
    RABBITMQ_CTL_ERL_ARGS: `-start_epmd false ${loopbackOnly}`,
    // Idle schedulers sleep instead of spinning.
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: `+sbwt none +sbwtdcpu none +sbwtdio none -start_epmd false ${loopbackOnly}`,
    // Makes the script become the Erlang VM, so that the process we know is the broker.
    RUNNING_UNDER_SYSTEMD: 'true',
  };
  const control = [...Object.entries(env).map(([name, value]) => `${name}=${value}`), join(scripts, 'rabbitmqctl')];
  await writeFile(join(folder, 'rabbitmqctl'), `#!/bin/sh\nexec env ${control.map(shellWord).join(' ')} "$@"\n`, {
    mode: 0o755,
  });
  // Left to itself, Erlang starts a port mapper that outlives it. This one ends with the process group.
  return { argv: ['sh', '-c', 'epmd & exec "$0"', join(scripts, 'rabbitmq-server')], env };
}
