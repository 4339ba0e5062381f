// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {AlreadyRevoked, NonceUsed} from "../../interfaces/Errors.sol";
import {IGate} from "../../interfaces/IGate.sol";
import {Limit, Payment, Terms} from "../../interfaces/Types.sol";
import {Reasons} from "../../libraries/Reasons.sol";
import {GateTest} from "../helpers/GateTest.sol";
import {Model} from "../helpers/Model.sol";
import {VM, Vm} from "../helpers/Vm.sol";

/// @notice Plays a random history of one owner's grants. It feeds a model of each grant with the
/// receipts that the gate emits, and holds each single payment to the model's decision.
abstract contract Handler is GateTest {
    struct Receipt {
        address payee;
        uint96 amount;
        bytes32 ref;
        address attestor;
        uint32 count;
        uint96 spent;
        bytes20 head;
    }

    /// The grants in play. A replaced one stays in `models`.
    Model[3] private _inPlay;
    Model[] internal models;
    address[2] internal payees = [payee, stranger];
    bool internal ownerPaused;

    uint256 internal attempts;
    uint256 internal settled;
    uint256 internal noncesSettledTwice;
    mapping(uint8 reason => uint256) internal denials;

    mapping(address grant => Model) private _modelOf;
    mapping(address grant => mapping(uint256 nonce => bool)) private _isSettled;
    Payment private _previous;
    uint256 private _random;

    function setUp() public virtual override {
        super.setUp();
        for (uint256 place; place < _inPlay.length; ++place) {
            _replace(place);
        }
        _previous = _randomPayment();
    }

    /// @dev One weighted action. Left to pick among functions and arguments, the fuzzer would soon
    /// revoke or pause everything, and few payments would settle.
    function step(uint256 seed) public {
        _random ^= seed;
        uint256 action = _roll(100);
        if (action < 45) _paySingly(_randomPayment());
        else if (action < 50) _paySingly(_previous);
        else if (action < 60) _payInBatch();
        else if (action < 76) _jump();
        else if (action < 82) _setPaused(_inPlay[_roll(_inPlay.length)], _roll(8) == 0);
        else if (action < 88) _setOwnerPaused(!ownerPaused && _roll(10) == 0);
        else if (action < 90) _revoke(_inPlay[_roll(_inPlay.length)]);
        else _replace(_placeToRenew());
    }

    /// @dev That of a grant which can pay no more, if there is one.
    function _placeToRenew() private returns (uint256) {
        for (uint256 place; place < _inPlay.length; ++place) {
            (uint8 reason,) = _inPlay[place].decide(10, false);
            if (
                reason == Reasons.GRANT_REVOKED || reason == Reasons.GRANT_EXPIRED
                    || reason == Reasons.BUDGET_EXCEEDED
            ) return place;
        }
        return _roll(_inPlay.length);
    }

    function _paySingly(Payment memory payment) private {
        (uint8 reason, uint8 limit) = _modelOf[payment.grant].decide(payment.amount, ownerPaused);
        if (_isSettled[payment.grant][payment.nonce]) {
            VM.expectRevert(_error(NonceUsed.selector, payment.nonce));
            _pay(payment);
        } else if (reason != Reasons.ALLOW) {
            ++denials[reason];
            _assertDenied(payment, new bytes32[](0), reason, limit);
        } else {
            VM.recordLogs();
            _pay(payment);
            VM.assertEq(_readReceipts(), 1);
        }
        ++attempts;
        _previous = payment;
    }

    /// @dev Nothing is predicted here, so the invariants alone judge the outcome.
    function _payInBatch() private {
        bytes[] memory calls = new bytes[](1 + _roll(4));
        for (uint256 i; i < calls.length; ++i) {
            if (_roll(8) != 0) _previous = _randomPayment();
            calls[i] = _payCall(_previous);
        }
        attempts += calls.length;
        VM.recordLogs();
        gate.batch(calls, GAS_EACH);
        _readReceipts();
    }

    /// @dev Often to the last or the first second of a window.
    function _jump() private {
        uint256 window = _randomWindow();
        uint256 next = block.timestamp + window - (block.timestamp - MONDAY) % window;
        uint256[3] memory times = [next - 1, next, block.timestamp + _roll(window)];
        VM.warp(times[_roll(times.length)]);
    }

    function _setPaused(Model model, bool paused) private {
        address grant = model.grant();
        if (model.revokedAt() == 0) model.setPaused(paused);
        else VM.expectRevert(_error(AlreadyRevoked.selector, grant));
        VM.prank(paused ? guardian : owner);
        gate.setPaused(grant, paused);
    }

    function _setOwnerPaused(bool paused) private {
        ownerPaused = paused;
        VM.prank(owner);
        gate.setOwnerPaused(paused);
    }

    function _revoke(Model model) private {
        address grant = model.grant();
        if (model.revokedAt() == 0) model.revoke();
        else VM.expectRevert(_error(AlreadyRevoked.selector, grant));
        gate.revokeSigned(grant, agent, _sign(AGENT_KEY, _revocationDigest(grant)));
    }

    function _replace(uint256 place) private {
        Terms memory terms = _randomTerms();
        Model old = _inPlay[place];
        address grant;
        if (address(old) == address(0) || old.revokedAt() != 0) {
            grant = _create(terms);
        } else {
            old.revoke();
            address oldGrant = old.grant();
            VM.prank(owner);
            grant = gate.amend(oldGrant, terms);
        }
        _inPlay[place] = _modelOf[grant] = new Model(grant, terms);
        models.push(_inPlay[place]);
    }

    function _readReceipts() private returns (uint256 found) {
        Vm.Log[] memory logs = VM.getRecordedLogs();
        for (uint256 i; i < logs.length; ++i) {
            if (logs[i].topics[0] != IGate.Receipt.selector) continue;
            address grant = address(uint160(uint256(logs[i].topics[1])));
            _record(_modelOf[grant], abi.decode(logs[i].data, (Receipt)));
            ++found;
        }
        settled += found;
    }

    function _record(Model model, Receipt memory receipt) private {
        model.record(block.timestamp, receipt.payee, receipt.amount, receipt.ref);
        VM.assertEq(receipt.attestor, address(0));
        VM.assertEq(receipt.count, model.count());
        VM.assertEq(receipt.spent, model.spent());
        VM.assertEq(receipt.head, model.head());

        uint256 nonce = uint256(receipt.ref);
        if (_isSettled[model.grant()][nonce]) ++noncesSettledTwice;
        _isSettled[model.grant()][nonce] = true;
    }

    /// @dev Its reference is its nonce, so that a receipt shows which nonce it spent.
    function _randomPayment() private returns (Payment memory payment) {
        payment = _payment(_inPlay[_roll(_inPlay.length)].grant(), _roll(22));
        payment.payee = payees[_roll(payees.length)];
        payment.nonce = _roll(512);
        payment.ref = bytes32(payment.nonce);
    }

    /// @dev Amounts are small, so that payments often land exactly on a bound.
    function _randomTerms() private returns (Terms memory terms) {
        terms = _terms();
        (terms.budget, terms.maxPayment) = (uint96(40 + _roll(160)), 20);
        terms.start = uint64(block.timestamp + (_roll(8) == 0 ? 1 minutes : 0));
        terms.end = terms.start + uint64(1 days + _roll(30 days));
        terms.limits = new Limit[](_roll(5));
        for (uint256 i; i < terms.limits.length; ++i) {
            uint256 kind = _roll(3);
            terms.limits[i].window = _randomWindow();
            if (kind != 0) terms.limits[i].maxCount = uint32(2 + _roll(6));
            if (kind != 1) terms.limits[i].maxAmount = uint96(20 + _roll(80));
        }
    }

    function _randomWindow() private returns (uint32) {
        return [uint32(1 minutes), 1 hours, 1 days, 1 weeks][_roll(4)];
    }

    function _roll(uint256 sides) private returns (uint256) {
        _random = uint256(keccak256(abi.encode(_random)));
        return _random % sides;
    }
}
