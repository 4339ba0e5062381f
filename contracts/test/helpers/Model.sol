// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Limit, Terms} from "../../interfaces/Types.sol";
import {Reasons} from "../../libraries/Reasons.sol";
import {Formats} from "./Formats.sol";

/// @notice One grant, for any payee, as its rules read. Unlike the gate it keeps no counters and
/// packs nothing: every answer is summed from the list of payments.
contract Model {
    struct Paid {
        uint256 time;
        uint256 amount;
    }

    address public grant;
    bytes20 public head;
    bool public paused;
    uint256 public revokedAt;
    uint256 public paymentsAfterRevocation;

    /// Encoded, because only the IR pipeline can copy an array of structs to storage.
    bytes private _terms;
    Paid[] private _payments;

    constructor(address grant_, Terms memory terms_) {
        grant = grant_;
        head = Formats.firstHead(grant_, terms_);
        _terms = abi.encode(terms_);
    }

    function record(uint256 time, address payee, uint96 amount, bytes32 ref) external {
        _payments.push(Paid(time, amount));
        head = Formats.nextHead(head, time, payee, amount, ref, address(0));
        if (revokedAt != 0) ++paymentsAfterRevocation;
    }

    function setPaused(bool paused_) external {
        paused = paused_;
    }

    function revoke() external {
        revokedAt = block.timestamp;
    }

    function decide(uint256 amount, bool ownerPaused)
        external
        view
        returns (uint8 reason, uint8 limit)
    {
        Terms memory rules = terms();
        if (revokedAt != 0) return (Reasons.GRANT_REVOKED, 0);
        if (block.timestamp >= rules.end) return (Reasons.GRANT_EXPIRED, 0);
        if (paused || ownerPaused) return (Reasons.KILL_SWITCH_ENGAGED, 0);
        if (block.timestamp < rules.start) return (Reasons.GRANT_NOT_STARTED, 0);
        if (amount == 0) return (Reasons.ZERO_AMOUNT, 0);
        if (amount > rules.maxPayment) return (Reasons.SPENDING_PER_TX_EXCEEDED, 0);
        if (spent() + amount > rules.budget) return (Reasons.BUDGET_EXCEEDED, 0);
        for (uint8 i; i < rules.limits.length; ++i) {
            reason = _decideLimit(rules.limits[i], amount);
            if (reason != Reasons.ALLOW) return (reason, i);
        }
    }

    function count() external view returns (uint256) {
        return _payments.length;
    }

    function lastPaidAt() public view returns (uint256) {
        return _payments.length == 0 ? 0 : _payments[_payments.length - 1].time;
    }

    /// @notice What `GrantState` should give as `usedAmounts` and `usedCounts`.
    function usage() external view returns (uint256[4] memory amounts, uint256[4] memory counts) {
        Limit[] memory limits = terms().limits;
        for (uint256 i; i < limits.length; ++i) {
            (uint256 amount, uint256 payments) = _used(limits[i].window, lastPaidAt());
            if (limits[i].maxAmount != 0) amounts[i] = amount;
            if (limits[i].maxCount != 0) counts[i] = payments;
        }
    }

    /// @notice The most that any one window of this length has held.
    function peak(uint256 window) external view returns (uint256 amount, uint256 payments) {
        for (uint256 i; i < _payments.length; ++i) {
            (uint256 usedAmount, uint256 usedCount) = _used(window, _payments[i].time);
            if (usedAmount > amount) amount = usedAmount;
            if (usedCount > payments) payments = usedCount;
        }
    }

    function terms() public view returns (Terms memory) {
        return abi.decode(_terms, (Terms));
    }

    function spent() public view returns (uint256 total) {
        for (uint256 i; i < _payments.length; ++i) {
            total += _payments[i].amount;
        }
    }

    function _decideLimit(Limit memory limit, uint256 amount) private view returns (uint8) {
        (uint256 usedAmount, uint256 usedCount) = _used(limit.window, block.timestamp);
        if (limit.maxAmount != 0 && usedAmount + amount > limit.maxAmount) {
            if (limit.window == 1 days) return Reasons.SPENDING_DAILY_EXCEEDED;
            if (limit.window == 1 weeks) return Reasons.SPENDING_WEEKLY_EXCEEDED;
            return Reasons.VELOCITY_WINDOW_EXCEEDED;
        }
        if (limit.maxCount != 0 && usedCount >= limit.maxCount) {
            return Reasons.COUNT_LIMIT_EXCEEDED;
        }
        return Reasons.ALLOW;
    }

    function _used(uint256 window, uint256 time)
        private
        view
        returns (uint256 amount, uint256 payments)
    {
        for (uint256 i; i < _payments.length; ++i) {
            if (_windowNumber(window, _payments[i].time) != _windowNumber(window, time)) continue;
            amount += _payments[i].amount;
            ++payments;
        }
    }

    /// @dev Windows are numbered from Monday 1970-01-05.
    function _windowNumber(uint256 window, uint256 time) private pure returns (uint256) {
        return (time - 4 days) / window;
    }
}
