import {
  Clock,
  EpochSchedule,
  FailedTransactionMetadata,
  LiteSVM,
  type TransactionMetadata,
} from 'litesvm'
import { SLOT_FEATURES } from '../../../client/solana/slots.js'
import { UPGRADEABLE_LOADER } from './addresses.js'
import { SLOT_HASHES_LENGTH } from './lookup-tables.js'
import { type Outcome, toOutcome } from './outcome.js'
import { SLOTS_PER_EPOCH, type Timeline } from './timeline.js'
import { at, type Transaction } from './transaction.js'

const LOG_BYTES_LIMIT = 10_000n

type SvmAccount = Parameters<LiteSVM['setAccount']>[0]
type SvmAddress = SvmAccount['address']
type SvmTransaction = Parameters<LiteSVM['sendTransaction']>[0]

export interface Account {
  address: string
  lamports: bigint
  owner: string
  executable: boolean
  data: Buffer
}

export interface Simulation extends Outcome {
  /** The accounts it would write, closed ones included. */
  postAccounts: Account[]
}

/** LiteSVM in plain types: the casts to its branded ones all live here. */
export class Runtime {
  // LiteSVM knows one blockhash and finds duplicates by signature, so the ledger checks both.
  readonly svm: LiteSVM = new LiteSVM()
    .withBlockhashCheck(false)
    .withTransactionHistory(0n)
    .withLogBytesLimit(LOG_BYTES_LIMIT)
    .withNativeMints()

  constructor() {
    const slots = BigInt(SLOTS_PER_EPOCH)
    this.svm.setEpochSchedule(new EpochSchedule(slots, slots, false, 0n, 0n))
    // LiteSVM has mainnet's features, by which clients would take slots for shorter than they are here.
    for (const feature of SLOT_FEATURES) {
      const account = this.account(feature.toBase58())
      if (account) this.setAccount({ ...account, lamports: 0n })
    }
  }

  deploy(address: string, bytes: Uint8Array): void {
    try {
      this.svm.addProgramWithLoader(address as SvmAddress, bytes, UPGRADEABLE_LOADER as SvmAddress)
    } catch (cause) {
      throw new Error(`The Solana node could not load the program ${address}`, { cause })
    }
  }

  account(address: string): Account | undefined {
    const account = this.svm.getAccount(address as SvmAddress)
    return account.exists && account.lamports > 0n ? toAccount(account) : undefined
  }

  accountsOwnedBy(program: string): Account[] {
    return this.svm
      .getProgramAccounts(program as SvmAddress)
      .filter(({ lamports }) => lamports > 0n)
      .map(toAccount)
  }

  setAccount({ address, owner, lamports, executable, data }: Account): void {
    this.svm.setAccount({
      address: address as SvmAddress,
      programAddress: owner as SvmAddress,
      lamports: lamports as SvmAccount['lamports'],
      space: BigInt(data.length),
      executable,
      data,
    })
  }

  setClock(timeline: Timeline): void {
    const { slot, epoch, time, firstSlot } = timeline
    const epochStart = timeline.timeAt(Math.max(epoch * SLOTS_PER_EPOCH, firstSlot)) ?? time
    this.svm.setClock(
      new Clock(BigInt(slot), BigInt(epochStart), BigInt(epoch), BigInt(epoch + 1), BigInt(time)),
    )
  }

  setSlotHashes(timeline: Timeline): void {
    const slots = Array.from({ length: SLOT_HASHES_LENGTH }, (_, age) => timeline.slot - 1 - age)
    this.svm.setSlotHashes(
      slots.map((slot) => ({ slot: BigInt(slot), hash: timeline.hashAt(slot) })),
    )
  }

  execute(transaction: Transaction): Outcome {
    return this.#outcome(transaction, this.svm.sendTransaction(toSvmTransaction(transaction)))
  }

  simulate(transaction: Transaction, verifySignatures: boolean): Simulation {
    this.svm.withSigverify(verifySignatures)
    try {
      const result = this.svm.simulateTransaction(toSvmTransaction(transaction))
      return result instanceof FailedTransactionMetadata
        ? { ...this.#outcome(transaction, result), postAccounts: [] }
        : { ...toOutcome(result.meta()), postAccounts: result.postAccounts().map(toAccount) }
    } finally {
      this.svm.withSigverify(true)
    }
  }

  /** Unlike LiteSVM, Agave tells a missing program from an account that is no program. */
  #outcome(
    { message, keys }: Transaction,
    result: TransactionMetadata | FailedTransactionMetadata,
  ): Outcome {
    const outcome = toOutcome(result)
    const isProgramMissing =
      outcome.err === 'InvalidProgramForExecution' &&
      message.instructions.some(({ programIdIndex }) => !this.account(at(keys, programIdIndex)))
    return isProgramMissing ? { ...outcome, err: 'ProgramAccountNotFound' } : outcome
  }
}

function toAccount({ address, lamports, programAddress, executable, data }: SvmAccount): Account {
  return { address, lamports, owner: programAddress, executable, data: Buffer.from(data) }
}

function toSvmTransaction({ message, signatures, keys }: Transaction): SvmTransaction {
  const bySigner = signatures.map((signature, index) => [at(keys, index), signature])
  return {
    messageBytes: message.bytes as unknown as SvmTransaction['messageBytes'],
    signatures: Object.fromEntries(bySigner),
  }
}
