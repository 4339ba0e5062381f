// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {GrantState, Limit, Payment, Terms} from "../interfaces/Types.sol";
import {Reasons} from "../libraries/Reasons.sol";
import {GateTest} from "./helpers/GateTest.sol";
import {Model} from "./helpers/Model.sol";
import {VM} from "./helpers/Vm.sol";

contract LimitsTest is GateTest {
    uint96 private constant MAX_AMOUNT = type(uint96).max;
    uint32 private constant MAX_COUNT = 1_000_000;

    address private grant;

    function testDailyLimitRestartsAtMidnightUtc() public {
        VM.warp(MONDAY + 13 hours);
        _createWith(Limit({window: 1 days, maxCount: 0, maxAmount: PRICE}));

        _assertRestartsAt(MONDAY + 1 days, Reasons.SPENDING_DAILY_EXCEEDED);
    }

    function testWeeklyLimitRestartsOnMonday() public {
        VM.warp(MONDAY + 2 days);
        _createWith(Limit({window: 1 weeks, maxCount: 0, maxAmount: PRICE}));

        _assertRestartsAt(MONDAY + 1 weeks, Reasons.SPENDING_WEEKLY_EXCEEDED);
    }

    function testAnyOtherAmountLimitRestartsWithItsWindow(uint256 window) public {
        window = _bound(window, 1, type(uint32).max);
        VM.assume(window != 1 days && window != 1 weeks);
        _createWith(Limit({window: uint32(window), maxCount: 0, maxAmount: PRICE}));

        _assertRestartsAt(_nextWindow(window), Reasons.VELOCITY_WINDOW_EXCEEDED);
    }

    function testCountLimitRestartsWithItsWindow(uint256 window) public {
        window = _bound(window, 1, type(uint32).max);
        _createWith(Limit({window: uint32(window), maxCount: 1, maxAmount: 0}));

        _assertRestartsAt(_nextWindow(window), Reasons.COUNT_LIMIT_EXCEEDED);
    }

    function testWindowAfterTheEndRefillsNothing(uint256 later) public {
        Terms memory terms = _terms();
        terms.limits = new Limit[](1);
        terms.limits[0] = Limit({window: 1 days, maxCount: 1, maxAmount: PRICE});
        grant = _create(terms);
        VM.warp(END - 1);
        _pay(grant, PRICE);

        VM.warp(END + _bound(later, 0, 3650 days));
        _assertDenied(grant, 1, Reasons.GRANT_EXPIRED);
    }

    function testIdleWindowsSaveNothingUp(uint256 idleDays) public {
        _createWith(Limit({window: 1 days, maxCount: 0, maxAmount: PRICE}));
        _pay(grant, 1);

        VM.warp(MONDAY + _bound(idleDays, 1, 3650) * 1 days);
        _assertDenied(grant, PRICE + 1, Reasons.SPENDING_DAILY_EXCEEDED);
    }

    /// @dev Each limit caps the amount, the count or both, which makes 81 ways to pack the counters.
    /// The limits take turns at being the tight one.
    function testFourLimitsInEveryMixOfAmountAndCount() public {
        uint32[4] memory windows = [uint32(1 minutes), 1 hours, 1 days, 1 weeks];
        for (uint256 mix; mix < 3 ** 4; ++mix) {
            for (uint256 tight; tight < 4; ++tight) {
                Limit[] memory limits = new Limit[](4);
                for (uint256 i; i < 4; ++i) {
                    uint256 kind = mix / 3 ** i % 3;
                    limits[i].window = windows[i];
                    if (kind != 0) limits[i].maxCount = i == tight ? 2 : 100;
                    if (kind != 1) limits[i].maxAmount = i == tight ? 10 : 100;
                }
                // In a call of its own, so that its memory is freed.
                this.fillTightLimit(limits, uint8(tight));
            }
        }
    }

    function fillTightLimit(Limit[] memory limits, uint8 tight) external {
        VM.warp(MONDAY);
        Terms memory terms = _createWith(limits);
        Model model = new Model(grant, terms);
        _payBoth(model, 7);
        VM.warp(MONDAY + limits[tight].window);
        _payBoth(model, 4);
        VM.warp(MONDAY + 2 * limits[tight].window - 1);
        _payBoth(model, 6);

        (uint8 reason,) = model.decide(1, false);
        _assertDenied(grant, 1, reason, tight);
        (uint256[4] memory amounts, uint256[4] memory counts) = model.usage();
        _assertUsage(amounts, counts);
    }

    function testFirstLimitToDenyIsNamedAndItsAmountComesBeforeItsCount() public {
        Limit[] memory limits = new Limit[](3);
        limits[0] = Limit({window: 1 weeks, maxCount: 0, maxAmount: 10});
        limits[1] = Limit({window: 1 days, maxCount: 1, maxAmount: 5});
        limits[2] = Limit({window: 1 hours, maxCount: 0, maxAmount: 4});
        _createWith(limits);
        _pay(grant, 4);

        _assertDenied(grant, 7, Reasons.SPENDING_WEEKLY_EXCEEDED, 0);
        _assertDenied(grant, 2, Reasons.SPENDING_DAILY_EXCEEDED, 1);
        _assertDenied(grant, 1, Reasons.COUNT_LIMIT_EXCEEDED, 1);
    }

    function testAmountsReachTheUint96BoundWithoutSpilling(uint256 first) public {
        first = _bound(first, 1, MAX_AMOUNT - 1);
        _createWith(_four(Limit({window: 1 days, maxCount: 3, maxAmount: MAX_AMOUNT})));

        _pay(grant, first);
        _assertDenied(grant, MAX_AMOUNT, Reasons.BUDGET_EXCEEDED);
        _pay(grant, MAX_AMOUNT - first);

        _assertUsage(_four(MAX_AMOUNT), _four(2));
        _assertPaid(grant, 2, MAX_AMOUNT);
        _assertDenied(grant, 1, Reasons.BUDGET_EXCEEDED);
    }

    function testCountsReachAMillionWithoutSpilling() public {
        _createWith(_four(Limit({window: 1 days, maxCount: MAX_COUNT, maxAmount: MAX_AMOUNT})));
        _fastForward(MAX_COUNT - 1);
        _assertUsage(_four(MAX_COUNT - 1), _four(MAX_COUNT - 1));

        _pay(grant, 1);
        _assertUsage(_four(MAX_COUNT), _four(MAX_COUNT));
        _assertDenied(grant, 1, Reasons.COUNT_LIMIT_EXCEEDED);

        VM.warp(MONDAY + 1 days);
        _pay(grant, 1);
        _assertUsage(_four(1), _four(1));
        VM.assertEq(gate.stateOf(grant).count, MAX_COUNT + 1);
    }

    /// @dev Stands in for `payments` payments of one unit, which would take minutes. It makes three,
    /// and extends every slot that they moved in equal steps, so it needs no storage layout.
    function _fastForward(uint256 payments) private {
        VM.record();
        _payOutOfTurn();
        (, bytes32[] memory slots) = VM.accesses(address(gate));
        uint256[] memory first = _load(slots);
        _payOutOfTurn();
        uint256[] memory second = _load(slots);
        _payOutOfTurn();
        uint256[] memory third = _load(slots);

        for (uint256 i; i < slots.length; ++i) {
            unchecked {
                uint256 step = second[i] - first[i];
                if (third[i] - second[i] != step) continue;
                VM.store(address(gate), slots[i], bytes32(first[i] + step * (payments - 1)));
            }
        }
    }

    /// @dev A run of nonces would be one more thing that moves in equal steps.
    function _payOutOfTurn() private {
        Payment memory payment = _payment(grant, 1);
        payment.nonce = uint256(payment.ref);
        _pay(payment);
    }

    /// @dev The grant's one limit must be used up by a payment of `PRICE`.
    function _assertRestartsAt(uint256 boundary, uint8 reason) private {
        _pay(grant, PRICE);
        VM.warp(boundary - 1);
        _assertDenied(grant, 1, reason);
        VM.warp(boundary);
        _pay(grant, PRICE);
        _assertDenied(grant, 1, reason);
        _assertPaid(grant, 2, 2 * PRICE);
    }

    function _payBoth(Model model, uint96 amount) private {
        Payment memory payment = _payment(grant, amount);
        _pay(payment);
        model.record(block.timestamp, payee, amount, payment.ref);
    }

    function _createWith(Limit memory limit) private {
        Limit[] memory limits = new Limit[](1);
        limits[0] = limit;
        _createWith(limits);
    }

    /// @dev Nothing else in the terms is tight.
    function _createWith(Limit[] memory limits) private returns (Terms memory terms) {
        terms = _terms();
        (terms.budget, terms.maxPayment) = (MAX_AMOUNT, MAX_AMOUNT);
        (terms.end, terms.limits) = (MONDAY + 2 ** 33, limits);
        grant = _create(terms);
    }

    function _assertUsage(uint256[4] memory amounts, uint256[4] memory counts) private view {
        GrantState memory state = gate.stateOf(grant);
        VM.assertEq(abi.encode(state.usedAmounts, state.usedCounts), abi.encode(amounts, counts));
    }

    function _load(bytes32[] memory slots) private view returns (uint256[] memory values) {
        values = new uint256[](slots.length);
        for (uint256 i; i < slots.length; ++i) {
            values[i] = uint256(VM.load(address(gate), slots[i]));
        }
    }

    function _nextWindow(uint256 window) private view returns (uint256) {
        return 4 days + ((block.timestamp - 4 days) / window + 1) * window;
    }

    function _four(Limit memory limit) private pure returns (Limit[] memory limits) {
        limits = new Limit[](4);
        (limits[0], limits[1], limits[2], limits[3]) = (limit, limit, limit, limit);
    }

    function _four(uint256 value) private pure returns (uint256[4] memory) {
        return [value, value, value, value];
    }
}
