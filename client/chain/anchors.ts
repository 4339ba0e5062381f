export interface Anchors<Signer = unknown> {
  readonly signer?: Signer
}
