import type { z } from 'zod';
import { badInput } from './errors.js';

/** Checks a library caller's argument. A misspelt option must not pass in silence, so schemas should be strict. */
export function checkArgument<T>(schema: z.ZodType<T>, value: unknown, name: string): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw badInput(
    `${[name, ...(issue?.path ?? [])].join('.')}: ${issue?.message}. See vio's docs/library.md.`,
  );
}
