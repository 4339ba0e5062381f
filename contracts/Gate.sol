// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {EfficientHashLib} from "solady/utils/EfficientHashLib.sol";
import {EIP712} from "solady/utils/EIP712.sol";
import {FixedPointMathLib} from "solady/utils/FixedPointMathLib.sol";
import {LibBit} from "solady/utils/LibBit.sol";
import {LibClone} from "solady/utils/LibClone.sol";
import {SafeTransferLib} from "solady/utils/SafeTransferLib.sol";
import {Grant} from "./Grant.sol";
import {
    AgentIsRevoked,
    AlreadyRevoked,
    BadSignature,
    DeadlinePassed,
    Denied,
    GrantExists,
    NoSuchGrant,
    NotAuthorized,
    NotEnoughGas,
    Reentered,
    StillAlive
} from "./interfaces/Errors.sol";
import {IAgentRegistry} from "./interfaces/IAgentRegistry.sol";
import {IGate} from "./interfaces/IGate.sol";
import {IGrant} from "./interfaces/IGrant.sol";
import {IReputation} from "./interfaces/IReputation.sol";
import {IValidationRegistry} from "./interfaces/IValidationRegistry.sol";
import {GrantState, Payment, Permit, Status, Terms} from "./interfaces/Types.sol";
import {Counters} from "./libraries/Counters.sol";
import {Ledger} from "./libraries/Ledger.sol";
import {Nonces, Run} from "./libraries/Nonces.sol";
import {Owner, OwnerLib} from "./libraries/Owner.sol";
import {PackedConditions} from "./libraries/PackedConditions.sol";
import {PackedPayment} from "./libraries/PackedPayment.sol";
import {PackedTerms} from "./libraries/PackedTerms.sol";
import {Policies} from "./libraries/Policies.sol";
import {Reasons} from "./libraries/Reasons.sol";
import {Rules} from "./libraries/Rules.sol";
import {Signatures} from "./libraries/Signatures.sol";
import {Tokens} from "./libraries/Tokens.sol";
import {AgentRegistry} from "./policies/AgentRegistry.sol";
import {Reputation} from "./Reputation.sol";

/// @notice See `IGate`.
contract Gate is IGate, EIP712 {
    using PackedConditions for bytes;
    using PackedTerms for bytes;
    using Rules for bytes;
    using Signatures for bytes;

    bytes32 private constant PAYMENT_TYPE = keccak256(
        "Payment(address grant,address payee,uint96 amount,bytes32 ref,uint256 nonce,uint256 deadline,address attestor)"
    );
    bytes32 private constant REVOCATION_TYPE = keccak256("Revocation(address grant)");
    /// What a batch spends between measuring its gas and making a call, with room to spare.
    uint256 private constant CALL_OVERHEAD = 5_000;
    /// What a revocation gives its sweep. A token that needs more is swept by `sweepPocket` itself.
    uint256 private constant SWEEP_GAS = 200_000;

    address private immutable GRANT_CODE = address(new Grant());
    IReputation private immutable REPUTATION = new Reputation();
    IAgentRegistry private immutable AGENTS = new AgentRegistry();
    /// Deployed apart, so that its attestations outlast this gate.
    IValidationRegistry private immutable REGISTRY;

    mapping(address grant => Ledger) private _ledgers;
    mapping(address owner => Owner) private _owners;
    /// A payment inside another's transfer would blur what the payee received.
    uint256 private transient _paying;

    constructor(IValidationRegistry validationRegistry) {
        REGISTRY = validationRegistry;
    }

    /// @inheritdoc IGate
    function create(Terms calldata terms) public returns (address grant) {
        require(terms.owner == msg.sender, NotAuthorized(msg.sender));
        require(_owners[msg.sender].revokedAt[terms.agent] == 0, AgentIsRevoked());
        bytes memory packed = PackedTerms.pack(terms);
        bool exists;
        (exists, grant) = LibClone.createDeterministicClone(GRANT_CODE, packed, 0);
        require(!exists, GrantExists(grant));

        bytes32 termsHash = keccak256(packed);
        _ledgers[grant].open(grant, termsHash, !packed.hasConditions());
        _owners[msg.sender].add(_ledgers, grant);
        emit Created(grant, msg.sender, terms.agent, termsHash);
    }

    /// @inheritdoc IGate
    function amend(address old, Terms calldata terms) public returns (address grant) {
        (,, bytes memory oldTerms) = _load(old);
        require(oldTerms.owner() == msg.sender, NotAuthorized(msg.sender));
        _revoke(old, msg.sender);
        return create(terms);
    }

    /// @inheritdoc IGate
    function createWithPermit(address old, Terms calldata terms, Permit calldata permit)
        external
        returns (address grant)
    {
        grant = old == address(0) ? create(terms) : amend(old, terms);
        Tokens.permit(terms.token, msg.sender, permit);
    }

    /// @inheritdoc IGate
    function pay(Payment calldata payment, bytes32[] calldata proof, bytes calldata signature)
        external
    {
        payWith(payment, proof, signature, address(0), false);
    }

    /// @inheritdoc IGate
    function payWithLite() external {
        _pay(
            PackedPayment.grant(),
            PackedPayment.payee(),
            PackedPayment.amount(),
            PackedPayment.ref(),
            PackedPayment.nonce(),
            PackedPayment.deadline(),
            PackedPayment.attestor(),
            PackedPayment.proof(),
            PackedPayment.signature()
        );
    }

    /// @inheritdoc IGate
    function payWith(
        Payment calldata payment,
        bytes32[] calldata proof,
        bytes calldata signature,
        address attestor,
        bool record
    ) public {
        _pay(
            payment.grant,
            payment.payee,
            payment.amount,
            payment.ref,
            payment.nonce,
            payment.deadline,
            attestor,
            proof,
            signature
        );
        if (record) {
            REPUTATION.recordPayment(msg.sender, payment.payee, payment.grant, payment.ref);
        }
    }

    /// @inheritdoc IGate
    function batch(bytes[] calldata calls, uint256 gasEach) external {
        uint256 floor = _gasFloor(gasEach);
        for (uint256 i; i < calls.length; ++i) {
            require(gasleft() >= floor, NotEnoughGas(i));
            // The target is the gate itself, which holds no ether and trusts no call from itself.
            // solhint-disable-next-line avoid-low-level-calls
            (bool done, bytes memory cause) = address(this).delegatecall{gas: gasEach}(calls[i]);
            if (!done) emit CallFailed(i, cause);
        }
    }

    /// @inheritdoc IGate
    function setPaused(address grant, bool paused) external {
        (Ledger storage ledger, Counters counters, bytes memory terms) = _load(grant);
        require(
            msg.sender == terms.owner() || (paused && msg.sender == terms.guardian()),
            NotAuthorized(msg.sender)
        );
        require(!_isRevoked(counters, terms), AlreadyRevoked(grant));

        ledger.setStatus(paused ? Status.Paused : Status.Active);
        emit PauseSet(grant, msg.sender, paused);
    }

    /// @inheritdoc IGate
    function setOwnerPaused(bool paused) external {
        _owners[msg.sender].setPaused(_ledgers, paused);
        emit OwnerPauseSet(msg.sender, paused);
    }

    /// @inheritdoc IGate
    function revoke(address grant) external {
        _revoke(grant, msg.sender);
    }

    /// @inheritdoc IGate
    function revokeSigned(address grant, address by, bytes calldata signature) external {
        bytes32 digest = _hashTypedData(keccak256(abi.encode(REVOCATION_TYPE, grant)));
        require(by != address(0) && signature.isBy(by, digest), BadSignature());
        _revoke(grant, by);
    }

    /// @inheritdoc IGate
    function revokeGrantsOf(address owner, address agent, address by) external {
        require(msg.sender == address(AGENTS), NotAuthorized(msg.sender));
        _owners[owner].revokeAgent(_ledgers, agent);
        emit GrantsRevoked(owner, agent, by);
    }

    /// @inheritdoc IGate
    function sweepPocket(address grant) external {
        require(_paying == 0, Reentered());
        (Ledger storage ledger, Counters counters, bytes memory terms) = _load(grant);
        require(_isRevoked(counters, terms) || block.timestamp >= terms.end(), StillAlive(grant));
        uint256 held = SafeTransferLib.balanceOf(terms.token(), grant);
        uint96 amount = uint96(FixedPointMathLib.min(held, type(uint96).max));
        if (amount == 0) return;

        ledger.recordSweep(grant, terms.owner(), amount);

        _paying = 1;
        IGrant(grant).release(terms.owner(), amount);
        _paying = 0; // solhint-disable-line reentrancy
    }

    /// @inheritdoc IGate
    function checkPocket(
        address grant,
        address payee,
        uint256 amount,
        bytes32[] calldata proof,
        address attestor
    ) external view returns (uint8) {
        (, Counters counters, bytes memory terms) = _load(grant);
        uint256 reason =
            terms.checkTerms(grant, _overruled(counters, terms), 0, payee, amount, proof);
        if (reason != Reasons.ALLOW) return uint8(reason);
        if (payee == grant) return Reasons.INVALID_PAYEE;
        if (amount > terms.float()) return Reasons.FLOAT_EXCEEDED;
        return uint8(_checkConditions(terms, grant, payee, amount, attestor));
    }

    /// @inheritdoc IGate
    function check(
        address grant,
        address payee,
        uint96 amount,
        bytes32[] calldata proof,
        address attestor
    ) external view returns (uint8 reason, uint8 limit) {
        (Ledger storage ledger, Counters counters, bytes memory terms) = _load(grant);
        uint256 denial = terms.checkTerms(
            grant, _overruled(counters, terms), uint96(ledger.totals), payee, amount, proof
        );
        if (denial == Reasons.ALLOW) (denial,,) = terms.checkLimits(ledger, counters, amount);
        if (denial == Reasons.ALLOW) {
            denial = _checkConditions(terms, grant, payee, amount, attestor);
        }
        if (denial == Reasons.ALLOW) {
            denial = Tokens.checkFunds(terms.token(), terms.owner(), amount);
        }
        return (uint8(denial), uint8(denial >> 8));
    }

    /// @inheritdoc IGate
    function policiesPassed(address grant, address payee, uint256 amount)
        external
        view
        returns (uint256)
    {
        (,, bytes memory terms) = _load(grant);
        return _policiesPassed(terms.policies(), terms, grant, payee, amount);
    }

    /// @inheritdoc IGate
    function agents() external view returns (IAgentRegistry) {
        return AGENTS;
    }

    /// @inheritdoc IGate
    function registry() external view returns (IValidationRegistry) {
        return REGISTRY;
    }

    /// @inheritdoc IGate
    function reputation() external view returns (IReputation) {
        return REPUTATION;
    }

    /// @inheritdoc IGate
    function stateOf(address grant) external view returns (GrantState memory state) {
        (Ledger storage ledger,, bytes memory terms) = _load(grant);
        state = ledger.read(terms);
        Owner storage owner = _owners[terms.owner()];
        state.ownerPaused = owner.paused;
        if (state.revokedAt == 0) state.revokedAt = owner.revokedAt[terms.agent()];
        if (state.revokedAt != 0) state.status = Status.Revoked;
    }

    /// @inheritdoc IGate
    function isNonceUsed(address grant, uint256 nonce) external view returns (bool) {
        Ledger storage ledger = _ledgers[grant];
        return Nonces.isUsed(ledger.nonces, ledger.counters.run(), nonce);
    }

    /// @inheritdoc IGate
    function grantsOf(address owner, address olderThan, uint256 most)
        external
        view
        returns (address[] memory grants)
    {
        if (olderThan == address(0)) {
            return OwnerLib.list(_ledgers, _owners[owner].newest, most);
        }
        (Ledger storage ledger,, bytes memory terms) = _load(olderThan);
        require(terms.owner() == owner, NoSuchGrant(olderThan));
        return OwnerLib.list(_ledgers, ledger.older, most);
    }

    function _domainNameAndVersion() internal pure override returns (string memory, string memory) {
        return ("Grantgate", "1");
    }

    /// @dev Takes the payment's fields one by one, because a struct in memory costs more. Until
    /// `record` stores the run every call is static, so none can use the nonce again.
    /// @param amount Of at most 96 bits.
    function _pay(
        address grant,
        address payee,
        uint256 amount,
        bytes32 ref,
        uint256 nonce,
        uint256 deadline,
        address attestor,
        bytes32[] calldata proof,
        bytes calldata signature
    ) private {
        require(_paying == 0, Reentered());
        (Ledger storage ledger, Counters counters, bytes memory terms) = _load(grant);

        // A signature is checked even if the agent is the caller: it may be relaying for a stranger.
        if (signature.length != 0 || msg.sender != terms.agent()) {
            bytes32 hash = EfficientHashLib.hash(
                uint256(PAYMENT_TYPE),
                uint160(grant),
                uint160(payee),
                amount,
                uint256(ref),
                nonce,
                deadline,
                uint160(attestor)
            );
            require(signature.isBy(terms.agent(), _hashTypedData(hash)), BadSignature());
        }
        Run run = Nonces.use(ledger.nonces, counters.run(), nonce);
        require(block.timestamp < deadline, DeadlinePassed(deadline));

        uint256 totals = ledger.totals;
        uint256 reason = terms.checkTerms(
            grant, _overruled(counters, terms), uint96(totals), payee, amount, proof
        );
        if (reason != Reasons.ALLOW) revert Denied(uint8(reason), 0);
        (uint256 denial, uint256 usage, bool hasLater) = terms.checkLimits(ledger, counters, amount);
        if (denial != Reasons.ALLOW) revert Denied(uint8(denial), uint8(denial >> 8));
        if (LibBit.rawOr(terms.hasConditions(), attestor != address(0))) {
            reason = _checkConditions(terms, grant, payee, amount, attestor);
            if (reason != Reasons.ALLOW) revert Denied(uint8(reason), uint8(reason >> 8));
        }

        if (hasLater) ledger.addLater(terms, counters, amount);
        ledger.record(
            totals, counters.afterPayment(usage, run), grant, payee, amount, ref, attestor
        );

        _paying = 1;
        Tokens.transfer(terms.token(), terms.owner(), payee, amount);
        _paying = 0; // solhint-disable-line reentrancy
    }

    function _revoke(address grant, address by) private {
        (Ledger storage ledger, Counters counters, bytes memory terms) = _load(grant);
        require(by == terms.owner() || by == terms.agent(), NotAuthorized(by));
        // Failing here keeps one grant from being amended into two.
        require(!_isRevoked(counters, terms), AlreadyRevoked(grant));

        ledger.setStatus(Status.Revoked);
        ledger.revokedAt = uint40(block.timestamp);
        emit Revoked(grant, by);

        if (terms.float() == 0) return;
        require(gasleft() >= _gasFloor(SWEEP_GAS), NotEnoughGas(0));
        // Whatever the token does, the revocation stands.
        // solhint-disable-next-line no-empty-blocks
        try this.sweepPocket{gas: SWEEP_GAS}(grant) {} catch {}
    }

    /// @return reason With the index of a policy that denies in its second byte.
    function _checkConditions(
        bytes memory terms,
        address grant,
        address payee,
        uint256 amount,
        address attestor
    ) private view returns (uint256 reason) {
        if (payee == grant) return terms.checkFloat(grant, amount, attestor);
        reason = terms.checkConditions(payee, attestor, REGISTRY, REPUTATION);
        if (reason != Reasons.ALLOW || !terms.hasPolicies()) return reason;
        address[] memory policies = terms.policies();
        uint256 passed = _policiesPassed(policies, terms, grant, payee, amount);
        if (passed < policies.length) return Reasons.POLICY_DENIED | passed << 8;
    }

    function _policiesPassed(
        address[] memory policies,
        bytes memory terms,
        address grant,
        address payee,
        uint256 amount
    ) private view returns (uint256) {
        bytes32 agentId = AGENTS.idOf(terms.owner(), terms.agent());
        if (agentId == 0) agentId = bytes32(uint256(uint160(grant)));
        return Policies.passed(policies, agentId, payee, amount, "");
    }

    /// @dev What must be left to give a call `gas`. Where that call may fail, a gas estimate would
    /// otherwise settle on an amount that starves it.
    function _gasFloor(uint256 gas) private pure returns (uint256) {
        return gas + gas / 63 + CALL_OVERHEAD;
    }

    function _overruled(Counters counters, bytes memory terms) private view returns (Counters) {
        return counters.asksOwner() ? _owners[terms.owner()].overrule(counters, terms) : counters;
    }

    function _isRevoked(Counters counters, bytes memory terms) private view returns (bool) {
        return _overruled(counters, terms).hasStatus(Status.Revoked);
    }

    function _load(address grant)
        private
        view
        returns (Ledger storage ledger, Counters counters, bytes memory terms)
    {
        ledger = _ledgers[grant];
        counters = ledger.counters;
        if (counters.hasStatus(Status.None)) revert NoSuchGrant(grant);
        terms = counters.isPlain() ? PackedTerms.loadPlain(grant) : LibClone.argsOnClone(grant);
    }
}
