import type { Hex } from '../core/bytes.js'
import type { Anchoring, BundleRoot } from '../core/facts.js'

/** A trust bundle's digest. The expiry is in Unix seconds, and exclusive. */
export interface BundlePublication extends Omit<BundleRoot, 'revoked'> {
  readonly bundleId: string
}

/** Where a root is anchored, in a registrar's word. */
export interface RootLocation {
  /** A CAIP-2 id. */
  readonly network: string
  /** A block, or a slot. */
  readonly block: number
}

export interface IndexEntry extends RootLocation {
  readonly registrar: string
  readonly registeredAt: number
}

export type AnchorAction =
  | { readonly type: 'anchorRoot'; readonly root: Hex }
  | ({ readonly type: 'publishBundle' } & BundlePublication)
  | { readonly type: 'revokeBundle'; readonly bundleId: string; readonly sequence: number }
  | ({ readonly type: 'registerRoot'; readonly root: Hex } & RootLocation)

/**
 * The anchor registry. It is read from state alone, as of the latest confirmed block: a verifier
 * reads it past finality, through a checkpoint. On a chain without it, every method throws
 * `NotFoundError`.
 */
export interface Anchors<Signer = unknown, Call = unknown> {
  readonly address: string

  /** Anchors a root. One that is already anchored keeps its first time, and nothing is sent. */
  anchor(signer: Signer, root: Hex): Promise<Anchoring>
  anchoring(root: Hex): Promise<Anchoring | undefined>
  /** Whether the root is anchored and the proof leads to it from the commitment. */
  verifyLeaf(root: Hex, commitment: Hex, proof: readonly Hex[]): Promise<boolean>

  /**
   * Publishes or rotates the signer's digest of a bundle. Repeating the current one sends nothing.
   *
   * @throws RefusedError `StaleSequence`, `DigestRevoked` or `ExpiryInPast`.
   */
  publishBundle(signer: Signer, publication: BundlePublication): Promise<BundleRoot>
  /**
   * Revokes the signer's current digest of a bundle. Repeating it sends nothing.
   *
   * @throws RefusedError `NoSuchBundle`, or `StaleSequence` if a rotation came first.
   */
  revokeBundle(signer: Signer, bundleId: string): Promise<BundleRoot>
  bundleRoot(publisher: string, bundleId: string): Promise<BundleRoot | undefined>

  /** Says in this chain's index where a root is anchored, or corrects the signer's earlier word. */
  register(signer: Signer, root: Hex, location: RootLocation): Promise<IndexEntry>
  /** What the registrars whom the reader believes say of a root. It proves nothing. */
  locate(root: Hex, registrars: readonly string[]): Promise<IndexEntry[]>

  /** An action as an unsigned call for a wallet or multisig to send. Only its form is checked. */
  prepare(actor: string, action: AnchorAction): Promise<Call>
}
