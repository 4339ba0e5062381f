# Pay only merchants that the localnet's attestor has vouched for, and that its rater does not fault.
network: solana-localnet
agent: AYqnMQTTAmQqRXkN6NQD6NhXqSbLUz6o2NzZxJnboS3z
budget: 50 USDC
expires: 30d

payees: anyone
validation:
  capability: kyc.tier-1.v1
  attestors:
    - BCSXcpeGgCdwgT3Wrdy6znhQ2kMLXqYKg5GifwXShcFP

reputation:
  rater: EbzsgWAh2qXHsNyZGQkuqG8mmqEq2XzeChwSxXUYUdjj
  min_tier: 1
  unrated: allow # a merchant with no record yet still needs the attestation
