import type { Claim } from '../chain/relayer.js'
import type { Opened } from './payloads.js'
import type { Reader } from './reader.js'
import type { Sender } from './sender.js'
import type { SolanaSigner } from './types.js'

export interface Relay {
  readonly reader: Reader
  readonly sender: Sender
  readonly signer: SolanaSigner
  readonly rater?: SolanaSigner
  openPayment(payload: unknown): Opened & Claim
  openRevocation(payload: unknown): Opened
}

export interface RelayCall {
  readonly sender: string
  /** In base64, without the relayer's signatures. */
  readonly transaction: string
  /** A confirmed slot that knew the transaction's blockhash. */
  readonly slot: number
  /** Whether the rater signs beside the sender. */
  readonly recorded?: boolean
  /** Of a payment through the gate. */
  readonly grant?: string
}
