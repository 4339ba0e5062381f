import { EventEmitter } from 'node:events'
import { LOOKUP_TABLE_PROGRAM, SLOT_HASHES_SYSVAR } from './addresses.js'
import { readBalances } from './balances.js'
import { chargeFee, feeFor } from './fee.js'
import { type Entry, History } from './history.js'
import { refusedOutcome } from './outcome.js'
import type { Runtime, Simulation } from './runtime.js'
import { Timeline } from './timeline.js'
import { sanitize, type Transaction } from './transaction.js'
import type { TransactionError } from './transaction-error.js'
import type { Message, WireTransaction } from './wire.js'

const MAX_ACCOUNT_LOCKS = 64
const LOAD_ERRORS: (TransactionError | null)[] = [
  'ProgramAccountNotFound',
  'InvalidProgramForExecution',
  'MaxLoadedAccountsDataSizeExceeded',
]

/** What a validator adds to the runtime: slots, admission and a record of what landed. */
export class Ledger {
  readonly runtime: Runtime
  readonly timeline: Timeline
  readonly history = new History()
  readonly events = new EventEmitter<{ slot: []; landed: [Entry] }>().setMaxListeners(0)

  constructor(runtime: Runtime, now: () => number) {
    this.runtime = runtime
    // A program cannot be called in the slot that deployed it.
    const firstSlot = Number(runtime.svm.getClock().slot) + 1
    this.timeline = new Timeline(firstSlot, now, () => {
      runtime.setClock(this.timeline)
      this.events.emit('slot')
    })
    runtime.setClock(this.timeline)
  }

  /** Readies a transaction to run in the current slot. */
  load(wire: WireTransaction): Transaction {
    const transaction = sanitize(wire, this.runtime, this.timeline.slot)
    // Rebuilding the sysvar takes longer than most transactions, and few of them read it.
    if (readsSlotHashes(transaction)) this.runtime.setSlotHashes(this.timeline)
    return transaction
  }

  simulate(transaction: Transaction, verifySignatures: boolean): Simulation {
    const lockError = checkLocks(transaction)
    if (lockError) return refusedSimulation(lockError)

    // A forged copy of a landed transaction must fail as a forgery, not as a duplicate.
    const simulation = this.runtime.simulate(transaction, verifySignatures)
    if (simulation.err === 'SignatureFailure') return simulation

    const replayError = this.#checkReplay(transaction.message)
    return replayError ? refusedSimulation(replayError) : simulation
  }

  /**
   * Runs a transaction in the current slot, which the caller has opened for it. One that cannot be
   * charged its fee is dropped without a trace, as a leader drops it.
   */
  execute(transaction: Transaction): void {
    const { runtime, timeline } = this
    const { keys, message } = transaction
    if (checkLocks(transaction) ?? this.#checkReplay(message)) return

    const before = readBalances(runtime, keys)
    const outcome = runtime.execute(transaction)
    const fee = feeFor(message)
    // A validator charges for a transaction that fails to load, and LiteSVM does not.
    if (LOAD_ERRORS.includes(outcome.err)) chargeFee(runtime, transaction.feePayer, fee)
    const after = readBalances(runtime, keys)
    if (outcome.err && after.lamports[0] === before.lamports[0]) return

    const { slot, height, time: blockTime } = timeline
    const entry = { transaction, outcome, slot, height, blockTime, fee, before, after }
    this.history.add(entry)
    this.events.emit('landed', entry)
  }

  #checkReplay(message: Message): TransactionError | undefined {
    if (!this.timeline.isBlockhashValid(message.recentBlockhash)) return 'BlockhashNotFound'
    return this.history.includes(message) ? 'AlreadyProcessed' : undefined
  }
}

function checkLocks({ keys }: Transaction): TransactionError | undefined {
  if (keys.length > MAX_ACCOUNT_LOCKS) return 'TooManyAccountLocks'
  return new Set(keys).size < keys.length ? 'AccountLoadedTwice' : undefined
}

function readsSlotHashes({ keys, message }: Transaction): boolean {
  return (
    message.lookups.length > 0 ||
    keys.includes(LOOKUP_TABLE_PROGRAM) ||
    keys.includes(SLOT_HASHES_SYSVAR)
  )
}

function refusedSimulation(error: TransactionError): Simulation {
  return { ...refusedOutcome(error), postAccounts: [] }
}
