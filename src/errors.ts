/** Why an operation failed. More codes may be added, so treat an unknown one as device trouble. */
export type ErrorCode =
  | 'bad-input'
  | 'interrupted'
  | 'queue-full'
  | 'closed'
  | 'read-only'
  | 'in-use'
  | 'permission'
  | 'unsupported'
  | 'medium'
  | 'timeout'
  | 'gone'
  | 'device';

/** A failure whose message names the cause and the way out, and needs no stack trace. */
export class VioError extends Error {
  override readonly name = 'VioError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    /** For a `medium` error, the first block that could not be read or written. */
    readonly lba?: number,
  ) {
    super(message);
  }
}

export function badInput(message: string): VioError {
  return new VioError('bad-input', message);
}

export function interrupted(): VioError {
  return new VioError('interrupted', 'Interrupted.');
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is VioError {
  return error instanceof VioError && codes.includes(error.code);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The name of a system error, such as ENOENT. */
export function errnoOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined;
}

/** Runs an optional command; undefined where the drive lacks it or this user may not send it. */
export function ifSupported<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (hasCode(error, 'unsupported', 'permission')) return undefined;
    throw error;
  }
}

/** An error as it crosses between threads, where class and custom fields are otherwise lost. */
export interface PackedError {
  code: ErrorCode;
  message: string;
  lba?: number;
}

export function packError(error: unknown): PackedError {
  if (error instanceof VioError) return { code: error.code, message: error.message, lba: error.lba };
  return { code: 'device', message: `Unexpected failure: ${messageOf(error)}. Please report it as a bug.` };
}

export function unpackError({ code, message, lba }: PackedError): VioError {
  return new VioError(code, message, lba);
}
