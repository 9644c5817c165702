import type { TechniqueFactory } from './decisions.js';
import { type Mode, TECHNIQUES, type TechniqueName } from './settings.js';
import { adaptiveMargin } from './techniques/adaptive-margin.js';
import { measuredChunking, paperChunking } from './techniques/chunking.js';
import { deferredFlush } from './techniques/deferred-flush.js';
import { jitSeek, paperJitSeek } from './techniques/jit-seek.js';
import { pacing } from './techniques/pacing.js';
import { prefetch } from './techniques/prefetch.js';
import { splittingByEffect, splittingOverHalfStroke } from './techniques/seek-splitting.js';
import { shortFirstRead } from './techniques/short-first-read.js';
import { tailFirst } from './techniques/tail-first.js';
import { urgentSlack } from './techniques/urgent-slack.js';
import { writeBack } from './techniques/write-back.js';

/** A mode is a list of techniques. Each builds on those above it. */
export const TECHNIQUES_OF: Record<Mode, Partial<Record<TechniqueName, TechniqueFactory>>> = {
  plain: {},
  chunk: { chunking: paperChunking },
  paper: { chunking: paperChunking, jit: paperJitSeek, splitting: splittingOverHalfStroke },
  auto: {
    chunking: measuredChunking,
    pacing,
    'short-first-read': shortFirstRead,
    'adaptive-margin': adaptiveMargin,
    prefetch,
    jit: jitSeek,
    splitting: splittingByEffect,
    'urgent-slack': urgentSlack,
    'tail-first': tailFirst,
    'write-back': writeBack,
    'deferred-flush': deferredFlush,
  },
};

export function techniquesOf(mode: Mode): readonly TechniqueName[] {
  return TECHNIQUES.filter((name) => name in TECHNIQUES_OF[mode]);
}
