import { isUtf8 } from 'node:buffer'
import { base58 } from '@scure/base'
import {
  ASSOCIATED_TOKEN_PROGRAM,
  MEMO_PROGRAMS,
  SYSTEM_PROGRAM,
  TOKEN_PROGRAMS,
} from '../../ledger/addresses.js'
import type { Invocation } from '../../ledger/outcome.js'
import { at } from '../../ledger/transaction.js'
import type { Json } from '../json.js'
import { parseTokenInstruction } from './token-instruction.js'

export type InstructionEncoder = (invocation: Invocation) => Json

interface Parser {
  program: string
  ids: readonly string[]
  parse(data: Buffer, accounts: string[]): Json | undefined
}

const PARSERS: Parser[] = [
  { program: 'system', ids: [SYSTEM_PROGRAM], parse: parseSystemInstruction },
  { program: 'spl-token', ids: TOKEN_PROGRAMS, parse: parseTokenInstruction },
  { program: 'spl-memo', ids: MEMO_PROGRAMS, parse: parseMemo },
  {
    program: 'spl-associated-token-account',
    ids: [ASSOCIATED_TOKEN_PROGRAM],
    parse: parseCreation,
  },
]

export function compiledInstruction(invocation: Invocation): Json {
  return { ...invocation, data: base58.encode(invocation.data) }
}

/** What no parser knows keeps its raw data, with addresses in place of indexes. */
export function parsedInstruction(keys: string[]): InstructionEncoder {
  return ({ programIdIndex, accounts: indexes, data, stackHeight }) => {
    const programId = at(keys, programIdIndex)
    const accounts = indexes.map((index) => at(keys, index))
    const parser = PARSERS.find(({ ids }) => ids.includes(programId))
    const parsed = parser?.parse(data, accounts)
    return parser && parsed !== undefined
      ? { program: parser.program, programId, parsed, stackHeight }
      : { programId, accounts, data: base58.encode(data), stackHeight }
  }
}

function parseSystemInstruction(data: Buffer, [source, target]: string[]): Json | undefined {
  if (data.length < 12 || target === undefined) return undefined
  const tag = data.readUInt32LE()
  const lamports = data.readBigUInt64LE(4)
  if (tag === 2) return { type: 'transfer', info: { source, destination: target, lamports } }
  if (tag !== 0 || data.length < 52) return undefined

  const space = data.readBigUInt64LE(12)
  const owner = base58.encode(data.subarray(20, 52))
  return { type: 'createAccount', info: { source, newAccount: target, lamports, space, owner } }
}

function parseMemo(data: Buffer): Json | undefined {
  return isUtf8(data) ? data.toString() : undefined
}

function parseCreation(data: Buffer, accounts: string[]): Json | undefined {
  const type = ['create', 'createIdempotent'][data[0] ?? 0]
  const [source, account, wallet, mint, systemProgram, tokenProgram] = accounts
  if (type === undefined || tokenProgram === undefined) return undefined
  return { type, info: { source, account, wallet, mint, systemProgram, tokenProgram } }
}
