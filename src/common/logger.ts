import { messageOf } from '../errors.js';
import { invalidOption } from './options.js';

export type LogMethod = (fields: Record<string, unknown>, message: string) => void;

/** The part of pino's interface that we call. */
export interface Logger {
  debug: LogMethod;
  info: LogMethod;
  warn: LogMethod;
  error: LogMethod;
}

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

const ignore: LogMethod = () => {};

export const silentLogger: Logger = { debug: ignore, info: ignore, warn: ignore, error: ignore };

function toStandardError(level: LogLevel): LogMethod {
  return (fields, message) => {
    const details = JSON.stringify(fields, (_key, value: unknown) => {
      if (value instanceof Error) return value.stack ?? messageOf(value);
      return typeof value === 'bigint' ? String(value) : value;
    });
    process.stderr.write(`soapjms ${level}: ${message.replace(/[\r\n]+/g, ' ')} ${details}\n`);
  };
}

export const standardErrorLogger: Logger = {
  debug: toStandardError('debug'),
  info: toStandardError('info'),
  warn: toStandardError('warn'),
  error: toStandardError('error'),
};

/** Without a logger, trouble still shows: a service's hidden error would otherwise vanish. */
export const defaultLogger: Logger = { ...standardErrorLogger, debug: ignore, info: ignore };

export function resolveLogger(logger: Logger | undefined): Logger {
  if (logger === undefined) return defaultLogger;
  if (LOG_LEVELS.every((level) => typeof logger?.[level] === 'function')) return logger;
  throw invalidOption('logger', `an object with the methods ${LOG_LEVELS.join(', ')}`, logger);
}
