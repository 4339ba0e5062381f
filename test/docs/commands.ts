// The real command line, with nothing behind it.

import type { Command } from 'commander'
import { program } from '../../cli/program.js'

/** Each command that does something, by the words that name it. */
export function commandsOf(parent = program(), path: string[] = []): Map<string, Command> {
  if (parent.commands.length === 0) return new Map([[path.join(' '), parent]])
  return new Map(
    parent.commands.flatMap((child) => [...commandsOf(child, [...path, child.name()])]),
  )
}

/** The arguments of each `grantgate` in a piece of shell. A variable stays as its name. */
export function callsIn(shell: string): string[][] {
  return [...shell.replaceAll('\\\n', ' ').matchAll(/(?<![\w./-])grantgate ([^\n#|&;>)]+)/g)].map(
    ([, rest]) =>
      [...rest.matchAll(/"([^"]*)"|'([^']*)'|\S+/g)].map(([word, one, two]) => one ?? two ?? word),
  )
}

/** @throws If the command would refuse these arguments before it starts its work. */
export function parseOnly(args: string[]): void {
  const root = program().configureOutput({ writeErr() {} })
  for (const command of commandsOf(root).values()) {
    command.action(() => {}).configureOutput({ writeErr() {} })
  }
  root.parse(args, { from: 'user' })
}

/** The words of a mention such as `grant show GRANT --receipts` that the command line lacks. */
export function unknownWords(words: readonly string[]): string[] {
  let reached = program()
  const unknown: string[] = []
  for (const word of words) {
    const { commands } = reached
    if (commands.length === 0 || !/^[a-z][a-z-]*$/.test(word)) break
    const next = commands.find((command) => command.name() === word)
    if (next) reached = next
    else unknown.push(word)
  }
  const flags = [...commandsOf(reached).values()].flatMap(({ options }) =>
    options.map(({ long }) => long),
  )
  const isUnknown = (word: string) => /^--\w/.test(word) && ![...flags, '--help'].includes(word)
  return [...unknown, ...words.filter(isUnknown)]
}
