import type { Anchors } from '../chain/anchors.js'
import type { Reader } from './reader.js'
import type { Sender } from './sender.js'
import type { SolanaSigner } from './types.js'

export class SolanaAnchors implements Anchors<SolanaSigner> {
  readonly signer?: SolanaSigner
  constructor(
    readonly reader: Reader,
    readonly sender: Sender,
    readonly address?: string,
  ) {}
}
