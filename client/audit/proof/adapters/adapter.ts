import type { Finding } from '../../findings.js'
import type { VerifyOptions } from '../../kind.js'
import type { ReceiptOf } from '../claims.js'
import type { Paid } from '../paid.js'

export interface Context extends VerifyOptions {
  /** When the issuer says that it made the proof. */
  readonly time: number
}

export interface Reading {
  readonly paid: Paid
  /** How far the receipt bears that out. Its detail says what this rail can prove. */
  readonly finding: Finding
}

/** @throws InputError for a receipt that is malformed or false. */
export type Adapter<Format> = (receipt: ReceiptOf<Format>, context: Context) => Promise<Reading>
