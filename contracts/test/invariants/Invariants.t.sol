// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {GrantState, Limit, Status} from "../../interfaces/Types.sol";
import {Reasons} from "../../libraries/Reasons.sol";
import {Model} from "../helpers/Model.sol";
import {VM} from "../helpers/Vm.sol";
import {Handler} from "./Handler.sol";

contract InvariantsTest is Handler {
    struct Target {
        address account;
        bytes4[] selectors;
    }

    function invariantSpentIsWithinBudget() public view {
        for (uint256 i; i < models.length; ++i) {
            VM.assertLe(models[i].spent(), models[i].terms().budget);
        }
    }

    function invariantEveryWindowIsWithinItsLimit() public view {
        for (uint256 i; i < models.length; ++i) {
            Limit[] memory limits = models[i].terms().limits;
            for (uint256 j; j < limits.length; ++j) {
                (uint256 amount, uint256 count) = models[i].peak(limits[j].window);
                if (limits[j].maxAmount != 0) VM.assertLe(amount, limits[j].maxAmount);
                if (limits[j].maxCount != 0) VM.assertLe(count, limits[j].maxCount);
            }
        }
    }

    function invariantOwnersLossIsPayeesGainIsSumOfSpent() public view {
        uint256 spent;
        for (uint256 i; i < models.length; ++i) {
            spent += _stateOf(models[i]).spent;
        }
        VM.assertEq(FUNDS - token.balanceOf(owner), spent);
        VM.assertEq(token.balanceOf(payees[0]) + token.balanceOf(payees[1]), spent);
    }

    function invariantHeadAndCountersFollowFromReceipts() public view {
        for (uint256 i; i < models.length; ++i) {
            (Model model, GrantState memory state) = (models[i], _stateOf(models[i]));
            VM.assertEq(state.head, model.head());
            VM.assertEq(state.count, model.count());
            VM.assertEq(state.spent, model.spent());
            VM.assertEq(state.lastPaidAt, model.lastPaidAt());
            (uint256[4] memory amounts, uint256[4] memory counts) = model.usage();
            VM.assertEq(abi.encode(state.usedAmounts), abi.encode(amounts));
            VM.assertEq(abi.encode(state.usedCounts), abi.encode(counts));
        }
    }

    function invariantRevokedStaysRevoked() public view {
        for (uint256 i; i < models.length; ++i) {
            (Model model, GrantState memory state) = (models[i], _stateOf(models[i]));
            VM.assertEq(state.status == Status.Revoked, model.revokedAt() != 0);
            VM.assertEq(state.revokedAt, model.revokedAt());
            VM.assertEq(model.paymentsAfterRevocation(), 0);
        }
    }

    function invariantNoNonceSettlesTwice() public view {
        VM.assertEq(noncesSettledTwice, 0);
    }

    /// @dev The invariants would hold trivially if payments all failed, or none met a bound. `step`
    /// hashes its seed, so the fuzzer's histories are spread like this one.
    function testHistoriesSettleManyPaymentsAndMeetEveryDenial() public {
        for (uint256 seed; seed < 1_000; ++seed) {
            this.step(seed);
        }

        VM.assertGe(100 * settled / attempts, 33);
        uint8[11] memory reasons = [
            Reasons.GRANT_REVOKED,
            Reasons.GRANT_EXPIRED,
            Reasons.KILL_SWITCH_ENGAGED,
            Reasons.GRANT_NOT_STARTED,
            Reasons.ZERO_AMOUNT,
            Reasons.SPENDING_PER_TX_EXCEEDED,
            Reasons.BUDGET_EXCEEDED,
            Reasons.SPENDING_DAILY_EXCEEDED,
            Reasons.SPENDING_WEEKLY_EXCEEDED,
            Reasons.VELOCITY_WINDOW_EXCEEDED,
            Reasons.COUNT_LIMIT_EXCEEDED
        ];
        for (uint256 i; i < reasons.length; ++i) {
            VM.assertGe(denials[reasons[i]], 1);
        }
    }

    function targetContracts() public view returns (address[] memory accounts) {
        accounts = new address[](1);
        accounts[0] = address(this);
    }

    function targetSelectors() public view returns (Target[] memory targets) {
        targets = new Target[](1);
        targets[0] = Target(address(this), new bytes4[](1));
        targets[0].selectors[0] = this.step.selector;
    }

    function _stateOf(Model model) private view returns (GrantState memory) {
        return gate.stateOf(model.grant());
    }
}
