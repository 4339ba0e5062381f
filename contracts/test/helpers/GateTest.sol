// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Denied} from "../../interfaces/Errors.sol";
import {IGate} from "../../interfaces/IGate.sol";
import {IValidationRegistry} from "../../interfaces/IValidationRegistry.sol";
import {Payment, Status, Terms} from "../../interfaces/Types.sol";
import {TestToken} from "../fixtures/TestToken.sol";
import {Formats} from "./Formats.sol";
import {VM, Vm} from "./Vm.sol";

/// @notice A gate, and an owner who has funds and has approved it. Unless a test says otherwise,
/// the test contract is the facilitator.
abstract contract GateTest {
    /// 2026-01-05 00:00 UTC, when a minute, an hour, a day and a week all begin.
    uint64 internal constant MONDAY = 1_767_571_200;
    uint64 internal constant END = MONDAY + 30 days;
    uint96 internal constant BUDGET = 50e6;
    uint96 internal constant MAX_PAYMENT = 10e6;
    uint96 internal constant PRICE = 1e6;
    /// More than any budget, so that only the gate holds an agent back.
    uint256 internal constant FUNDS = 1 << 128;
    uint256 internal constant GAS_EACH = 2_000_000;

    uint256 internal constant OWNER_KEY = 1;
    uint256 internal constant AGENT_KEY = 2;
    uint256 internal constant GUARDIAN_KEY = 3;
    uint256 internal constant STRANGER_KEY = 4;

    address internal owner = VM.addr(OWNER_KEY);
    address internal agent = VM.addr(AGENT_KEY);
    address internal guardian = VM.addr(GUARDIAN_KEY);
    address internal stranger = VM.addr(STRANGER_KEY);
    address internal payee = VM.addr(5);

    IValidationRegistry internal registry;
    IGate internal gate;
    TestToken internal token;

    uint64 private _salts;
    uint256 private _nonces;

    constructor() {
        registry = IValidationRegistry(VM.deployCode("ValidationRegistry.sol:ValidationRegistry"));
        gate = _deployGate();
        _useToken(new TestToken(6));
    }

    function setUp() public virtual {
        VM.warp(MONDAY);
    }

    function _deployGate() internal returns (IGate) {
        return IGate(VM.deployCode("Gate.sol:Gate", abi.encode(registry)));
    }

    function _useToken(TestToken next) internal {
        token = next;
        token.mint(owner, FUNDS);
        _approve(FUNDS);
    }

    function _approve(uint256 amount) internal {
        VM.prank(owner);
        token.approve(address(gate), amount);
    }

    /// @dev Valid, with no limits or payee list, and with a new salt each time.
    function _terms() internal returns (Terms memory terms) {
        terms.salt = ++_salts;
        (terms.owner, terms.agent, terms.guardian) = (owner, agent, guardian);
        (terms.token, terms.budget, terms.maxPayment) = (address(token), BUDGET, MAX_PAYMENT);
        (terms.start, terms.end) = (MONDAY, END);
    }

    function _create() internal returns (address) {
        return _create(_terms());
    }

    function _create(Terms memory terms) internal returns (address) {
        VM.prank(terms.owner);
        return gate.create(terms);
    }

    /// @dev With a new nonce each time, and a deadline that never comes.
    function _payment(address grant, uint256 amount) internal returns (Payment memory) {
        uint256 nonce = _nonces++;
        bytes32 ref = keccak256(abi.encode(nonce));
        return Payment(grant, payee, uint96(amount), ref, nonce, type(uint40).max);
    }

    function _pay(address grant, uint256 amount) internal {
        _pay(_payment(grant, amount));
    }

    function _pay(Payment memory payment) internal {
        _pay(payment, _sign(payment));
    }

    function _pay(Payment memory payment, bytes memory signature) internal {
        gate.pay(payment, new bytes32[](0), signature);
    }

    /// @return failures For each call, the `CallFailed` events that name it, concatenated: empty
    /// if it stood. See `_failure`.
    function _batch(bytes[] memory calls) internal returns (bytes[] memory failures) {
        VM.recordLogs();
        gate.batch(calls, GAS_EACH);
        Vm.Log[] memory logs = VM.getRecordedLogs();

        failures = new bytes[](calls.length);
        for (uint256 i; i < logs.length; ++i) {
            if (logs[i].topics[0] != IGate.CallFailed.selector) continue;
            (uint256 index, bytes memory cause) = abi.decode(logs[i].data, (uint256, bytes));
            failures[index] = bytes.concat(failures[index], _failure(cause));
        }
    }

    function _assertDenied(address grant, uint256 amount, uint8 reason) internal {
        _assertDenied(grant, amount, reason, 0);
    }

    function _assertDenied(address grant, uint256 amount, uint8 reason, uint8 limit) internal {
        _assertDenied(_payment(grant, amount), new bytes32[](0), reason, limit);
    }

    /// @dev Of `check`, `pay` and `payWithLite`, which must agree.
    function _assertDenied(
        Payment memory payment,
        bytes32[] memory proof,
        uint8 reason,
        uint8 limit
    ) internal {
        (uint8 checkedReason, uint8 checkedLimit) =
            gate.check(payment.grant, payment.payee, payment.amount, proof, address(0));
        VM.assertEq(checkedReason, reason);
        VM.assertEq(checkedLimit, limit);

        VM.expectRevert(_denied(reason, limit));
        gate.pay(payment, proof, _sign(payment));
        _assertFails(
            Formats.lite(payment, _sign(payment), address(0), proof), _denied(reason, limit)
        );
    }

    function _assertFails(bytes memory call, bytes memory expected) internal {
        // solhint-disable-next-line avoid-low-level-calls
        (bool done, bytes memory cause) = address(gate).call(call);
        VM.assertFalse(done);
        VM.assertEq(cause, expected);
    }

    function _assertCounters(address grant, uint256 count, uint256 spent) internal view {
        VM.assertEq(gate.stateOf(grant).count, count);
        VM.assertEq(gate.stateOf(grant).spent, spent);
    }

    /// @dev For a test in which `grant` is the only one to pay.
    function _assertPaid(address grant, uint256 count, uint256 spent) internal view {
        _assertCounters(grant, count, spent);
        VM.assertEq(token.balanceOf(payee), spent);
        VM.assertEq(token.balanceOf(owner), FUNDS - spent);
    }

    function _assertStatus(address grant, Status status) internal view {
        VM.assertEq(uint8(gate.stateOf(grant).status), uint8(status));
    }

    function _payCall(Payment memory payment) internal view returns (bytes memory) {
        return abi.encodeCall(IGate.pay, (payment, new bytes32[](0), _sign(payment)));
    }

    function _sign(Payment memory payment) internal view returns (bytes memory) {
        return _sign(AGENT_KEY, _digest(payment));
    }

    function _digest(Payment memory payment) internal view returns (bytes32) {
        return _digest(payment, address(0));
    }

    function _digest(Payment memory payment, address attestor) internal view returns (bytes32) {
        return
            Formats.paymentDigest(Formats.domain(block.chainid, address(gate)), payment, attestor);
    }

    function _revocationDigest(address grant) internal view returns (bytes32) {
        return Formats.revocationDigest(Formats.domain(block.chainid, address(gate)), grant);
    }

    function _sign(uint256 key, bytes32 digest) internal pure returns (bytes memory) {
        (uint8 v, bytes32 r, bytes32 s) = VM.sign(key, digest);
        return abi.encodePacked(r, s, v);
    }

    /// @dev Marked, because a call that runs out of gas fails with an empty cause.
    function _failure(bytes memory cause) internal pure returns (bytes memory) {
        return bytes.concat("failed: ", cause);
    }

    function _denied(uint8 reason, uint8 limit) internal pure returns (bytes memory) {
        return abi.encodeWithSelector(Denied.selector, reason, limit);
    }

    function _error(bytes4 selector, address value) internal pure returns (bytes memory) {
        return abi.encodeWithSelector(selector, value);
    }

    function _error(bytes4 selector, uint256 value) internal pure returns (bytes memory) {
        return abi.encodeWithSelector(selector, value);
    }

    /// @dev Both bounds are inclusive. The fuzzer favours 0 and the highest value, so these map to
    /// the bounds.
    function _bound(uint256 seed, uint256 least, uint256 most) internal pure returns (uint256) {
        return seed == type(uint256).max ? most : least + seed % (most - least + 1);
    }
}
