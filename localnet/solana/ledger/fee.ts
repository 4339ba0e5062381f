import {
  BUILTIN_PROGRAMS,
  COMPUTE_BUDGET_PROGRAM,
  PRECOMPILES,
  SYSTEM_PROGRAM,
} from './addresses.js'
import type { Runtime } from './runtime.js'
import { at } from './transaction.js'
import type { Message } from './wire.js'

const LAMPORTS_PER_SIGNATURE = 5000n
const MICRO_LAMPORTS_PER_LAMPORT = 1_000_000n
const MAX_UNITS = 1_400_000
const DEFAULT_PROGRAM_UNITS = 200_000
const DEFAULT_BUILTIN_UNITS = 3000
const SET_UNIT_LIMIT = { tag: 2, length: 5 }
const SET_UNIT_PRICE = { tag: 3, length: 9 }

interface Call {
  program: string
  data: Buffer
}

/** In lamports. */
export function feeFor({ header, instructions, staticKeys }: Message): bigint {
  const calls = instructions.map(({ programIdIndex, data }) => ({
    program: at(staticKeys, programIdIndex),
    data,
  }))
  const signatures = calls
    .filter(({ program }) => PRECOMPILES.includes(program))
    .reduce((count, { data }) => count + (data[0] ?? 0), header.numRequiredSignatures)
  return BigInt(signatures) * LAMPORTS_PER_SIGNATURE + priorityFee(calls)
}

/** Does nothing unless the payer is a wallet that stays exempt from rent, or is emptied. */
export function chargeFee(runtime: Runtime, payer: string, fee: bigint): void {
  const account = runtime.account(payer)
  if (account?.owner !== SYSTEM_PROGRAM || account.data.length > 0) return
  const lamports = account.lamports - fee
  if (lamports === 0n || lamports >= runtime.svm.minimumBalanceForRentExemption(0n)) {
    runtime.setAccount({ ...account, lamports })
  }
}

function priorityFee(calls: Call[]): bigint {
  const price = budgetSetting(calls, SET_UNIT_PRICE)?.readBigUInt64LE(1) ?? 0n
  const units = budgetSetting(calls, SET_UNIT_LIMIT)?.readUInt32LE(1) ?? defaultUnits(calls)
  const microLamports = price * BigInt(Math.min(units, MAX_UNITS))
  return (microLamports + MICRO_LAMPORTS_PER_LAMPORT - 1n) / MICRO_LAMPORTS_PER_LAMPORT
}

function budgetSetting(calls: Call[], kind: { tag: number; length: number }): Buffer | undefined {
  return calls.find(
    ({ program, data }) =>
      program === COMPUTE_BUDGET_PROGRAM && data[0] === kind.tag && data.length >= kind.length,
  )?.data
}

function defaultUnits(calls: Call[]): number {
  const builtins = calls.filter(({ program }) => BUILTIN_PROGRAMS.includes(program)).length
  return builtins * DEFAULT_BUILTIN_UNITS + (calls.length - builtins) * DEFAULT_PROGRAM_UNITS
}
