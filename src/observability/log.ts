import type { Writable } from 'node:stream';
import winston from 'winston';
import type { Log, LogFields } from '../ports/log.js';

export type LogLevel = keyof Log;

/** One JSON object a line, with `time`, `level`, `message` and the caller's fields. */
export function createLog(level: LogLevel = 'info', stream: Writable = process.stderr): Log {
  const logger = winston.createLogger({
    level,
    format: winston.format.json({ deterministic: false }),
    // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- winston types it as an interface
    transports: [new winston.transports.Stream({ stream })],
  });
  const at = (severity: LogLevel) => {
    if (!logger.isLevelEnabled(severity)) return () => undefined;
    return (message: string, fields?: LogFields) => {
      const head = { time: new Date().toISOString(), level: severity, message };
      // The head comes first in the line, and no field may replace it.
      logger.log({ ...head, ...fields, ...head });
    };
  };
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}
