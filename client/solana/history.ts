// Payments are found in a transaction's instructions, inner ones included, because logs can be cut
// short. The logs only add the totals.

import { base58 } from '@scure/base'
import { z } from 'zod'
import type { Found } from '../chain/history.js'
import { ByteReader } from '../core/bytes.js'
import { UnreachableError } from '../core/errors.js'
import { families } from '../core/family.js'
import type { Totals } from '../core/grant.js'
import { after, type Call } from './idl.js'
import type { SolanaNode } from './node.js'
import { decodePayment, gateIdl, isPayment } from './program.js'

const PAGE = 1_000
const PARALLEL_READS = 8

const instructionSchema = z.object({
  programIdIndex: z.number(),
  accounts: z.array(z.number()),
  data: z.string(),
})

const balancesSchema = z
  .array(z.object({ accountIndex: z.number(), mint: z.string(), owner: z.string().nullish() }))
  .nullish()

const transactionSchema = z.object({
  slot: z.number(),
  blockTime: z.number().nullish(),
  transaction: z.object({
    signatures: z.tuple([z.string()], z.string()),
    message: z.object({
      accountKeys: z.array(z.string()),
      instructions: z.array(instructionSchema),
    }),
  }),
  meta: z.object({
    err: z.unknown(),
    logMessages: z.array(z.string()).nullish(),
    innerInstructions: z
      .array(z.object({ index: z.number(), instructions: z.array(instructionSchema) }))
      .nullish(),
    preTokenBalances: balancesSchema,
    postTokenBalances: balancesSchema,
    loadedAddresses: z
      .object({ writable: z.array(z.string()), readonly: z.array(z.string()) })
      .nullish(),
  }),
})

const signaturesSchema = z.array(
  z.object({ signature: z.string(), slot: z.number(), err: z.unknown() }),
)

export type Landed = z.output<typeof transactionSchema>

export function readTransaction(
  node: SolanaNode,
  signature: string,
  commitment: 'confirmed' | 'finalized' = 'confirmed',
): Promise<Landed | null> {
  const config = { commitment, encoding: 'json', maxSupportedTransactionVersion: 1 }
  return node.ask('getTransaction', [signature, config], transactionSchema.nullable())
}

/** The gate's own events of one kind, as far as the logs are whole. Any program can log look-alikes. */
export function eventsIn(logs: readonly string[], gate: string, name: string): Uint8Array[] {
  const tag = gateIdl.tag('events', name)
  const running: string[] = []
  const events: Uint8Array[] = []
  for (const line of logs) {
    if (line === 'Log truncated') break
    const [, program, verb] = /^Program (\w+) (invoke|success|failed)/.exec(line) ?? []
    if (program && verb === 'invoke') running.push(program)
    else if (program) running.pop()
    if (running.at(-1) !== gate || !line.startsWith('Program data: ')) continue
    const body = after(tag, Buffer.from(line.slice('Program data: '.length), 'base64'))
    if (body) events.push(body)
  }
  return events
}

function loggedReceipts(
  logs: readonly string[],
  gate: string,
  grant: string,
): { time: number; totals: Totals }[] {
  return eventsIn(logs, gate, 'Receipt')
    .filter((body) => families.solana.addressFromBytes(body.subarray(0, 32)) === grant)
    .map((body) => {
      // Past the grant, payee, amount and reference.
      const reader = new ByteReader(body.subarray(104), 'little')
      return {
        time: reader.number(8),
        totals: { count: reader.number(8), spent: reader.uint(8), head: reader.hex(32) },
      }
    })
}

export function keysOf({ transaction, meta }: Landed): string[] {
  const { writable = [], readonly = [] } = meta.loadedAddresses ?? {}
  return [...transaction.message.accountKeys, ...writable, ...readonly]
}

/** A transaction's calls of some programs, inner ones included, in the order that they ran. */
export function callsIn(landed: Landed, programs: readonly string[]): Call[] {
  const { transaction, meta } = landed
  const keys = keysOf(landed)
  return transaction.message.instructions
    .flatMap((outer, index) => [
      outer,
      ...(meta.innerInstructions?.find((inner) => inner.index === index)?.instructions ?? []),
    ])
    .filter(({ programIdIndex }) => programs.includes(keys[programIdIndex] ?? ''))
    .map(({ accounts, data }) => ({
      accounts: accounts.map((index) => keys[index] ?? ''),
      data: base58.decode(data),
    }))
}

/** A grant's payments in one successful transaction, in the order that they ran. */
export function paymentsIn(landed: Landed, gate: string, grant: string): Found[] {
  const { blockTime, transaction, meta } = landed
  const logged = loggedReceipts(meta.logMessages ?? [], gate, grant)
  return callsIn(landed, [gate])
    .filter(isPayment)
    .map((call) => ({ ...decodePayment(call), agent: gateIdl.accountOf('pay', call, 'agent') }))
    .filter((payment) => payment.grant === grant)
    .map(({ payee, amount, reference, attestor, agent }, index) => ({
      kind: payee === agent ? 'draw' : 'payment',
      payee,
      amount,
      reference,
      attestor,
      transaction: transaction.signatures[0],
      time: blockTime ?? 0,
      ...logged[index],
    }))
}

/** Pages of the successful transactions that name an address, from `lastSlot` backwards. */
export async function* signaturesUntil(
  node: SolanaNode,
  address: string,
  lastSlot: number,
): AsyncGenerator<{ slot: number; signature: string }[]> {
  const cursors = new Set<string>()
  for (let before: string | undefined; ; ) {
    const config = { commitment: 'confirmed', limit: PAGE, before, minContextSlot: lastSlot }
    const page = await node.ask('getSignaturesForAddress', [address, config], signaturesSchema)
    // A short page is not the last: providers cap pages below the limit.
    before = page.at(-1)?.signature
    if (!before) return
    if (cursors.has(before))
      throw new UnreachableError(`the node repeats the history of ${address}`)
    cursors.add(before)
    yield page.filter(({ slot, err }) => slot <= lastSlot && !err)
  }
}

/**
 * The successful transactions that name an address, from `lastSlot` backwards. A few are read
 * ahead, but one that the node lacks matters only once it is needed.
 */
export async function* transactionsUntil(
  node: SolanaNode,
  address: string,
  lastSlot: number,
): AsyncGenerator<{ slot: number; read: Promise<Landed> }> {
  const start = (signature: string): Promise<Landed> => {
    const read = readTransaction(node, signature).then((landed) => {
      if (landed) return landed
      throw new UnreachableError(`the node lacks a transaction of ${address}`)
    })
    read.catch(() => undefined)
    return read
  }
  for await (const wanted of signaturesUntil(node, address, lastSlot)) {
    while (wanted.length > 0) {
      yield* wanted
        .splice(0, PARALLEL_READS)
        .map(({ slot, signature }) => ({ slot, read: start(signature) }))
    }
  }
}

/** A grant's payments from `lastSlot` backwards. */
export async function* paymentsUntil(
  node: SolanaNode,
  gate: string,
  grant: string,
  lastSlot: number,
): AsyncGenerator<Found> {
  // Not every node lists one slot's transactions in the order that they ran, so counts decide.
  const ordered = (slot: Found[]): Found[] =>
    slot.every(({ totals }) => totals)
      ? slot.sort((one, other) => (other.totals?.count ?? 0) - (one.totals?.count ?? 0))
      : slot
  let [slot, found]: [number, Found[]] = [lastSlot, []]
  for await (const next of transactionsUntil(node, grant, lastSlot)) {
    if (next.slot !== slot) {
      yield* ordered(found)
      slot = next.slot
      found = []
    }
    found.push(...paymentsIn(await next.read, gate, grant).reverse())
  }
  yield* ordered(found)
}
