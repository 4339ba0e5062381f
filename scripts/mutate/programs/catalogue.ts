// What cannot be read off the source. Every `require!`, `demand`, `constraint`, `address`, `seeds`
// and account type is found without it. In a snippet, «» marks the condition among its neighbours.

import type { Kind } from './anchor-checks.js'

export interface Check {
  readonly id: bigint
  readonly name: string
}

export const PROGRAMS: readonly string[] = ['gate', 'validation-registry', 'anchor-registry']

/** Further conditions that must hold. */
export const DEMANDS: Record<string, readonly string[]> = {
  'gate/src/attestation.rs': [
    'address_eq(&fields.subject, subject)',
    'address_eq(&fields.capability, bytemuck::cast_ref(capability))',
    'address_eq(&fields.attestor, attestor)',
  ],
  'gate/src/instructions/set_paused.rs': ['(«paused» &&', 'by == terms.guardian'],
  'gate/src/state/conditions.rs': [
    'self.attestors[listed..] .iter() .all(|attestor| *attestor == NOBODY)',
    'self.has_capability() == (listed > 0)',
    '1 => «self.has_capability()»',
    'listed == 0',
    '_ => «false»',
    'self.min_tier <= MAX_TIER',
    'self.unrated == Self::UNRATED_VALIDATE',
    'UNRATED_VALIDATE && «self.has_capability()»',
    'self.min_tier == 0',
    'self.unrated == 0',
  ],
  'gate/src/state/reputation.rs': [
    'self.payments >= payments',
    'self.disputes * 100 <= self.payments * disputes',
    'self.score_sum >= self.feedbacks * score',
    'reputation.rater == *rater',
    'reputation.payee == *payee',
    'find_program_address(&seeds, &crate::ID).0 == *account.address()',
  ],
  'gate/src/state/terms.rs': [
    'self.version == u64::from(VERSION)',
    'self.agent != NOBODY',
    'self.agent != self.owner',
    'self.budget != 0',
    'self.max_payment != 0',
    'self.start.max(now) < self.end',
    'self.end <= NEVER',
    'word == 0',
    'self.max_amount != 0 || self.max_count != 0',
    'self.max_count <= MAX_COUNT',
  ],
  'gate/src/token.rs': [
    'data.len() != MULTISIG_SIZE',
    'data.get(ACCOUNT_SIZE) == Some(&kind)',
    'approved: «has_delegate» &&',
    'address_eq(&fields.delegate, delegate)',
    '*program == Token::id() || *program == Token2022::id()',
    'mint.owned_by(program)',
    'is_kind(&data, MINT_SIZE, KIND_MINT)',
    'data[MINT_INITIALIZED] == 1',
  ],
  'anchor-registry/src/instructions/verify_anchored_leaf.rs': [
    'self.anchoring.account().owned_by(&crate::ID)',
    'proof.len() <= MAX_PROOF',
    'proof.iter().fold(leaf(commitment), parent) == *root',
  ],
}

/** Conditions that must not hold. */
export const FAULTS: Record<string, readonly string[]> = {
  'gate/src/attestation.rs': [
    '!address_eq(account.owner(), &validation_registry::ID)',
    'fields.tag != ValidationAttestation::DISCRIMINATOR',
  ],
  'gate/src/entry.rs': [
    'count != Pay::HEADER_SIZE',
    '!address_eq(program, &crate::ID)',
    'unsafe { next.read() } != DISTINCT',
    'account.data_len() != size',
  ],
  'gate/src/instructions/create.rs': ['source.has_delegate && !source.approved'],
  'gate/src/payees.rs': ['proof.len() > MAX_PROOF'],
  'gate/src/rules.rs': [
    'amount > limit.max_amount - used.amount',
    'used.count >= u64::from(limit.max_count)',
  ],
  'gate/src/state/conditions.rs': [
    '= «lists_payees» ||',
    '|| «self.has_capability()» ||',
    '|| «self.has_rater()»;',
  ],
  'gate/src/token.rs': [
    '!address_eq(account.owner(), self.program)',
    '!is_kind(data, ACCOUNT_SIZE, KIND_ACCOUNT)',
    'fields.state == STATE_UNINITIALIZED',
    '!address_eq(&fields.mint, self.mint)',
    '!address_eq(&fields.owner, owner)',
  ],
  'anchor-registry/src/instructions/anchor_root.rs': ['self.anchoring.version != 0'],
}

/** Unchecked accounts that an instruction loads through Anchor itself. */
export const LOADED_BY_HAND: Record<string, readonly Kind[]> = {
  'gate reclaim.grant': ['owner', 'tag'],
  'gate check.reputation': ['tag'],
  'gate pay_with_evidence.reputation': ['tag'],
}
