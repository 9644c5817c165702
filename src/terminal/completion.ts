// oclif's own plugin completes no file names or flag values, and in bash no flag that follows an argument.
import type { Command } from '@oclif/core';

export const SHELLS = ['bash', 'zsh'] as const;

type Described = Pick<Command.Loadable, 'id' | 'args' | 'flags'>;

/** Branches of a `case` on "COMMAND:PREVIOUS_WORD:CURRENT_WORD". Where no word fits, the shell offers files. */
function branches({ id, args, flags }: Described): string[] {
  const branch = (patterns: string[], words: readonly string[]): string =>
    `    ${patterns.map((pattern) => `${id}:${pattern}`).join('|')}) words='${words.join(' ')}' ;;`;
  const shown = Object.values(flags).filter(({ hidden }) => !hidden);
  const values = shown.flatMap((flag) => {
    if (flag.type !== 'option' || !flag.options) return [];
    return branch([`--${flag.name}:*`, ...(flag.char ? [`-${flag.char}:*`] : [])], flag.options);
  });
  const [firstArgument] = Object.values(args);
  return [
    branch(['*:-*'], [...shown.map(({ name }) => `--${name}`), '--help']),
    ...values,
    ...(firstArgument?.options ? [branch([`${id}:*`], firstArgument.options)] : []),
  ];
}

export function completionScript(shell: (typeof SHELLS)[number], commands: readonly Described[]): string {
  return [
    ...(shell === 'zsh' ? ['autoload -U +X bashcompinit && bashcompinit'] : []),
    '_vio() {',
    `  local current=\${COMP_WORDS[COMP_CWORD]} words=`,
    `  if ((COMP_CWORD == 1)); then words='${commands.map(({ id }) => id).join(' ')}'`,
    `  else case \${COMP_WORDS[1]}:\${COMP_WORDS[COMP_CWORD-1]}:$current in`,
    ...commands.flatMap(branches),
    '  esac; fi',
    '  COMPREPLY=($(compgen -W "$words" -- "$current"))',
    '}',
    'complete -o default -F _vio vio',
  ].join('\n');
}
