# Pay only merchants that the localnet's attestor has vouched for, and that its rater does not fault.
network: evm-localnet
agent: 0xe29A6a9862cCB12f21e78C35D99603035efE8e4a
budget: 50 USDC
expires: 30d

payees: anyone
validation:
  capability: kyc.tier-1.v1
  attestors:
    - 0xB38cc75E8fA3517283E212BAf83e670b482A7ae0

reputation:
  rater: 0x2FA0600cA37862eDa25cf97892492797694d6BA0
  min_tier: 1
  unrated: allow # a merchant with no record yet still needs the attestation
