import { LOG_LEVELS, type Logger, type LogLevel, resolveLogger, silentLogger, standardErrorLogger } from './logger.js';
import { checkChoice, checkOptions } from './options.js';

const SUBSYSTEMS = ['runtime', 'broker', 'transport', 'features', 'messages'] as const;

/**
 * `runtime`: operations and handlers. `broker`: connections. `transport`: JMS and HTTP exchanges.
 * `features`: what features report. `messages`: the lines of the logging feature.
 */
export type Subsystem = (typeof SUBSYSTEMS)[number];

/** The lowest level to log, for each subsystem that is to differ from the logger's own. */
export type LogLevels = { readonly [Name in Subsystem]?: LogLevel | 'silent' | undefined };

interface PinoLogger extends Logger {
  child?(fields: object, options: { level: string }): Logger;
}

const families = new WeakMap<Logger, Readonly<Record<Subsystem, Logger>>>();

/** The logger of the `runtime` subsystem; `loggerFor` finds the others from it. */
export function subsystemLoggers(given: Logger | undefined, levels: LogLevels = {}): Logger {
  checkOptions(levels, SUBSYSTEMS, 'logLevels');
  const sink = given === undefined ? standardErrorLogger : resolveLogger(given);
  const entries = SUBSYSTEMS.map((name) => {
    const level = levels[name];
    if (level !== undefined) checkChoice(level, `logLevels.${name}`, [...LOG_LEVELS, 'silent']);
    // Whoever adds the logging feature wants to see its lines.
    const usual = given === undefined && name !== 'messages' ? 'warn' : undefined;
    return [name, restrict(sink, name, level ?? usual)];
  });
  const family = Object.fromEntries(entries) as Record<Subsystem, Logger>;
  for (const logger of Object.values(family)) families.set(logger, family);
  return family.runtime;
}

export function loggerFor(logger: Logger, subsystem: Subsystem): Logger {
  return families.get(logger)?.[subsystem] ?? logger;
}

function restrict(sink: PinoLogger, subsystem: Subsystem, lowest: LogLevel | 'silent' | undefined): Logger {
  const logger = { ...silentLogger };
  if (lowest === 'silent') return logger;
  // A pino child may be more talkative than its parent.
  const target = lowest !== undefined && sink.child ? sink.child({}, { level: lowest }) : sink;
  for (const level of LOG_LEVELS.slice(LOG_LEVELS.indexOf(lowest ?? 'debug'))) {
    logger[level] = (fields, message) => target[level]({ subsystem, ...fields }, message);
  }
  return logger;
}
