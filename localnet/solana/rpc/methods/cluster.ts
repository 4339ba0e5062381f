import { z } from 'zod'
import type { Ledger } from '../../ledger/ledger.js'
import { SLOTS_PER_EPOCH, type Timeline } from '../../ledger/timeline.js'
import { API_VERSION, requireSlot, withContext } from '../context.js'
import { ErrorCode, RpcError } from '../errors.js'
import type { Json } from '../json.js'
import { address, blockhash, config, contextFields, unsigned } from '../params.js'
import { type Method, type Methods, method } from '../protocol.js'

/** Devnet's, because the stock x402 packages accept only the ids of public clusters. */
const GENESIS_HASH = 'EtWTRABZaYq6iMfeYKouRu166VU2xqa1wcaWoxPkrZBG'
const MAX_FEE_ACCOUNTS = 128
const FEE_HISTORY_SLOTS = 150

export function clusterMethods(ledger: Ledger): Methods {
  const { timeline, history } = ledger
  const constant = (result: Json): Method => method(z.tuple([]), () => result)
  const reading = (read: () => Json): Method =>
    method(z.tuple([config(contextFields)]), ([options]) => {
      requireSlot(ledger, options)
      return read()
    })

  return {
    getGenesisHash: constant(GENESIS_HASH),
    getFirstAvailableBlock: constant(timeline.firstSlot),
    getHealth: constant('ok'),
    getVersion: constant({ 'solana-core': API_VERSION, 'feature-set': 0 }),
    getSlot: reading(() => timeline.slot),
    getBlockHeight: reading(() => timeline.height),
    getLatestBlockhash: reading(() => withContext(ledger, timeline.latestBlockhash())),
    getBlockTime: method(z.tuple([unsigned]), ([slot]) => blockTime(timeline, slot)),

    getEpochInfo: reading(() => ({
      absoluteSlot: timeline.slot,
      blockHeight: timeline.height,
      epoch: timeline.epoch,
      slotIndex: timeline.slot % SLOTS_PER_EPOCH,
      slotsInEpoch: SLOTS_PER_EPOCH,
      transactionCount: history.size,
    })),

    isBlockhashValid: method(z.tuple([blockhash, config(contextFields)]), ([hash, options]) => {
      requireSlot(ledger, options)
      return withContext(ledger, timeline.isBlockhashValid(hash))
    }),

    // Transactions never compete for a slot here, so the lowest fee that lands is always zero.
    getRecentPrioritizationFees: method(
      z.tuple([z.array(address).max(MAX_FEE_ACCOUNTS).nullish()]),
      () => {
        const oldest = Math.max(timeline.firstSlot, timeline.slot - FEE_HISTORY_SLOTS + 1)
        return Array.from({ length: timeline.slot - oldest + 1 }, (_, offset) => ({
          slot: oldest + offset,
          prioritizationFee: 0,
        }))
      },
    ),
  }
}

function blockTime(timeline: Timeline, slot: number): number {
  const time = timeline.timeAt(slot)
  if (time !== undefined) return time
  if (slot > timeline.slot) {
    throw new RpcError(ErrorCode.BlockNotAvailable, `Block not available for slot ${slot}`)
  }
  throw new RpcError(
    ErrorCode.BlockCleanedUp,
    `Block ${slot} cleaned up, does not exist on node. First available block: ${timeline.firstSlot}`,
  )
}
