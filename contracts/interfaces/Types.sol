// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice What a grant allows. Amounts are in the token's smallest unit, times in Unix seconds.
struct Terms {
    /// Tells apart grants with otherwise equal terms.
    uint64 salt;
    address owner;
    /// A key, or a contract that signs by ERC-1271 or calls the gate itself.
    address agent;
    address token;
    /// May pause the grant. Zero for none.
    address guardian;
    /// The most that all payments may add up to, inclusive.
    uint96 budget;
    /// The largest single payment, inclusive.
    uint96 maxPayment;
    /// Inclusive.
    uint64 start;
    /// Exclusive.
    uint64 end;
    /// At most four.
    Limit[] limits;
    /// The Merkle root of the payees. Zero for anyone.
    bytes32 payeeRoot;
    /// The hash of a policy document, which the gate only keeps. Zero for none.
    bytes32 policyHash;
    Conditions conditions;
}

/// @notice A cap on each fixed window. Both maxima are inclusive; zero leaves one of them out.
struct Limit {
    /// In seconds.
    uint32 window;
    /// At most 1,000,000.
    uint32 maxCount;
    uint96 maxAmount;
}

/// @notice What a grant asks of a payee beyond being listed, and its float. All zero for nothing.
struct Conditions {
    /// The most that top-ups may fill the grant's pocket to, inclusive. See `IGrant`.
    uint96 float;
    /// The payee must have an attestation of this. Zero for none.
    bytes32 capability;
    /// Whose attestations count. At most four.
    address[] attestors;
    /// In place of a list of attestors, so that an empty list cannot mean anyone by mistake.
    bool anyAttestor;
    /// Whose record of the payee counts. Zero for none.
    address rater;
    /// Inclusive, from 0 to 4.
    uint8 minTier;
    Unrated unrated;
    /// Contracts that must all allow each payment and purchase. At most four. See `IPolicy`.
    address[] policies;
}

/// @notice What happens to a payee whom the rater has not recorded.
enum Unrated {
    Deny,
    Allow,
    /// It needs the attestation, which rated payees then do not.
    Validate
}

/// @notice What an agent signs.
struct Payment {
    address grant;
    /// The grant itself for a top-up of its pocket.
    address payee;
    uint96 amount;
    /// The payment's reference, which its receipt repeats.
    bytes32 ref;
    /// Usable once a grant, in any order. The one after the last that settled costs least.
    uint256 nonce;
    /// Unix seconds, exclusive.
    uint256 deadline;
}

/// @notice An owner's EIP-2612 approval of the gate.
struct Permit {
    uint256 value;
    uint256 deadline;
    uint8 v;
    bytes32 r;
    bytes32 s;
}

enum Status {
    None,
    Active,
    Paused,
    Revoked
}

/// @notice A grant as one read gives it.
struct GrantState {
    /// The packed terms, whose hash the head starts from.
    bytes terms;
    Status status;
    bool ownerPaused;
    bytes20 head;
    uint96 spent;
    uint32 count;
    /// Zero before the first payment.
    uint40 lastPaidAt;
    /// Zero until revoked.
    uint40 revokedAt;
    /// For each limit, the amount used in the window that held `lastPaidAt`, if it caps amounts.
    uint256[4] usedAmounts;
    /// The same for counts.
    uint256[4] usedCounts;
    /// The time of the read.
    uint256 asOf;
}
