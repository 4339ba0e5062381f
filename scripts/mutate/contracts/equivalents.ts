/** Mutants that change no outcome, each with the reason. They are not run. */
export const EQUIVALENTS: Readonly<Record<string, string>> = {
  ...because('only saves gas: the longer way gives the same result', [
    'Gate.sol _pay: LibBit.rawOr(terms.hasConditions(), attestor != address(0)) is true',
    'Gate.sol _pay: hasLater is true',
    'Gate.sol _checkConditions: !terms.hasPolicies() is false',
    'Gate.sol _overruled: counters.asksOwner() is true',
    'Gate.sol _load: counters.isPlain() is false',
    'Counters.sol initial: plain is false',
    'Counters.sol asksOwner: Counters.unwrap(self) & (1 << ASKS_OWNER) != 0 is true',
    'Counters.sol withAsksOwner: asks is true',
    'Nonces.sol _useOutOfTurn: _length(run) != 0 is true',
    'Owner.sol overrule: owner.hasRevoked is true',
    'PackedLimit.sol isFollowed: uint32(PackedLimit.unwrap(self) >> 64) != 0 is true',
    'Rules.sol checkLimits: !limit.isFollowed() is false',
  ]),
  ...because('only saves gas: it would write what nothing reads', [
    'Ledger.sol addLater: limit.maxAmount() != 0 is true',
    'Ledger.sol addLater: limit.maxCount() != 0 is true',
    'Owner.sol add: grant != address(0) is true',
  ]),
  ...because('a short answer ends in unused memory, which is zero, so the next check denies it', [
    'Policies.sol passed: answer.length != 32 is false',
  ]),
}

function because(reason: string, names: readonly string[]): Record<string, string> {
  return Object.fromEntries(names.map((name) => [name, reason]))
}
