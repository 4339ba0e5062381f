import { InputError, quote } from '../../client/core/errors.js'
import type { Figure } from './figure.js'

export const USAGE = 'usage: npm run bench -- [PREFIX] [--json]'

export interface Request {
  readonly figures: readonly Figure[]
  readonly json: boolean
}

/** @throws InputError */
export function readArguments(args: readonly string[], all: readonly Figure[]): Request {
  const words = args.filter((arg) => arg !== '--json')
  const flag = words.find((word) => word.startsWith('-'))
  if (flag) throw new InputError(`unknown flag ${quote(flag)}`)
  if (words.length > 1) throw new InputError(`expected at most one prefix, not ${words.length}`)

  const [prefix = ''] = words
  const figures = all.filter(({ name }) => name.startsWith(prefix))
  if (figures.length === 0) {
    const names = all.map(({ name }) => name).join(', ')
    throw new InputError(`no figure starts with ${quote(prefix)}; there are ${names}`)
  }
  return { figures, json: args.includes('--json') }
}
