import type { Anchors } from '../chain/anchors.js'
import type { Reader } from './reader.js'
import type { Sender } from './sender.js'
import type { SolanaSigner } from './types.js'

export class SolanaAnchors implements Anchors<SolanaSigner> {
  declare address: Anchors<SolanaSigner>['address']
  declare anchor: Anchors<SolanaSigner>['anchor']
  declare anchoring: Anchors<SolanaSigner>['anchoring']
  declare verifyLeaf: Anchors<SolanaSigner>['verifyLeaf']
  declare publishBundle: Anchors<SolanaSigner>['publishBundle']
  declare revokeBundle: Anchors<SolanaSigner>['revokeBundle']
  declare bundleRoot: Anchors<SolanaSigner>['bundleRoot']
  declare register: Anchors<SolanaSigner>['register']
  declare locate: Anchors<SolanaSigner>['locate']
  constructor(
    readonly reader: Reader,
    readonly sender: Sender,
    readonly given?: string,
  ) {}
}
