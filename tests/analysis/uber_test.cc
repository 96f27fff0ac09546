#include "analysis/uber.h"

#include <gmock/gmock.h>

#include <limits>
#include <set>

#include "base/error.h"
#include "base/random.h"
#include "exact_solution.h"

namespace flashfuse::analysis {
namespace {

using enum WriteBack;
constexpr std::array kPolicies = {off, after_read, after_error, after_persistent, after_threshold};

double plain(const std::optional<Magnitude>& figure) { return figure.value().value().value(); }

TEST(Uber, GivesThePapersTwoExamples) {
  Codeword code{.disturb = 1e-6, .false_read = 1e-6, .write_fault = 1e-6};
  EXPECT_NEAR(plain(analyse(code, off).transitions), 21127.26, 0.01);
  code.read_share = 0.999;
  EXPECT_NEAR(plain(analyse(code, off).transitions), 120421.07, 0.01);
}

TEST(Uber, GivesThePapersTable) {
  struct Row {
    double write_fault_ratio;
    WriteBack policy;
    std::array<double, 4> uber;
  };
  const std::array<double, 4> rates = {1e-4, 1e-5, 1e-6, 1e-7};
  for (const Row& row : {Row{10, after_read, {2.235e-05, 2.343e-07, 2.353e-09, 2.355e-11}},
                         Row{10, off, {1.547e-05, 1.639e-07, 1.649e-09, 1.650e-11}},
                         Row{1, after_read, {7.748e-07, 7.814e-09, 7.820e-11, 7.821e-13}},
                         Row{1, off, {1.525e-06, 1.565e-08, 1.569e-10, 1.570e-12}},
                         Row{1e-5, after_read, {1.933e-07, 1.941e-09, 1.941e-11, 1.941e-13}},
                         Row{1e-5, off, {8.589e-07, 8.796e-09, 8.817e-11, 8.819e-13}}}) {
    for (std::size_t column = 0; column < rates.size(); ++column) {
      const Codeword code{.disturb = rates[column],
                          .false_read = rates[column],
                          .write_fault = rates[column] * row.write_fault_ratio,
                          .read_share = row.policy == off ? 0.5 : 1};
      EXPECT_NEAR(plain(analyse(code, row.policy).uber) / row.uber[column], 1, 0.001) << row.uber[column];
    }
  }
}

void expect_exact(const Codeword& code) {
  constexpr double kNineDigits = 4e-10;
  for (const WriteBack policy : kPolicies) {
    SCOPED_TRACE(testing::Message() << code.correctable << " bits at " << code.disturb << ", policy "
                                    << static_cast<int>(policy));
    const Reliability result = analyse(code, policy);
    const ExactSolution exact(code, policy);
    EXPECT_NEAR(result.transitions->log10(), exact.log10_transitions(), kNineDigits);
    if (policy != off) {
      EXPECT_NEAR((*result.write_backs_per_read * *result.host_reads).log10(), exact.log10_write_backs(),
                  kNineDigits);
    }
  }
}

TEST(Uber, MatchesHigherPrecisionDownToTinyRates) {
  for (const double rate : {1e-2, 1e-4, 1e-8, 1e-12, 1e-15}) {
    for (const double read_share : {1.0, 0.9}) {
      expect_exact({64, 71, 1, rate, rate, rate, read_share});
      expect_exact({512, 552, 4, rate, 3 * rate, rate / 7, read_share, 3});
    }
  }
}

TEST(Uber, MatchesHigherPrecisionBeyondTheRangeOfADouble) {
  const Codeword code{8192, 9312, 80, 1e-12, 1e-12, 1e-12};
  expect_exact(code);
  EXPECT_FALSE(analyse(code, after_read).transitions->value());
}

// Cell by cell: a second fault on a wrong cell changes nothing, and a false read of one hides it.
class Cells {
 public:
  Cells(const Codeword& code, WriteBack policy) : code_(code), policy_(policy) {}

  void live_until_failure() {
    wrong_.clear();
    while (host_operation()) {
    }
  }

  double transitions = 0;
  double reads = 0;
  double write_backs = 0;

 private:
  std::set<std::uint32_t> hit(double chance) {
    std::set<std::uint32_t> cells;
    const auto gap = [&] { return std::floor(std::log1p(-random_.unit()) / std::log1p(-chance)); };
    double cell = gap();
    while (cell < code_.code_bits) {
      cells.insert(static_cast<std::uint32_t>(cell));
      cell += 1 + gap();
    }
    return cells;
  }

  std::size_t read() {
    ++transitions;
    std::size_t errors = wrong_.size();
    for (const std::uint32_t cell : hit(code_.false_read)) {
      errors = wrong_.contains(cell) ? errors - 1 : errors + 1;
    }
    wrong_.merge(hit(code_.disturb));
    return errors;
  }

  void write() {
    ++transitions;
    wrong_ = hit(code_.write_fault);
  }

  bool host_operation() {
    if (!random_.chance(code_.read_share)) {
      write();
      return true;
    }
    ++reads;
    const std::size_t errors = read();
    if (errors > code_.correctable) {
      return false;
    }
    if (policy_ == after_read || (policy_ == after_error && errors > 0) ||
        (policy_ == after_persistent && errors > 0 && read() > 0) ||
        (policy_ == after_threshold && errors >= *code_.threshold)) {
      ++write_backs;
      write();
    }
    return true;
  }

  Codeword code_;
  WriteBack policy_;
  Random random_{6};
  std::set<std::uint32_t> wrong_;
};

TEST(Uber, AgreesWithAMonteCarloOfTheCells) {
  constexpr int kLives = 10000;
  const Codeword code{1024, 1057, 3, 4e-4, 8e-4, 5e-4, 0.9, 2};
  for (const WriteBack policy : kPolicies) {
    SCOPED_TRACE(static_cast<int>(policy));
    Cells cells(code, policy);
    for (int life = 0; life < kLives; ++life) {
      cells.live_until_failure();
    }
    const Reliability result = analyse(code, policy);
    EXPECT_NEAR(cells.transitions / kLives / plain(result.transitions), 1, 0.03);
    EXPECT_NEAR(cells.reads / kLives / plain(result.host_reads), 1, 0.03);
    EXPECT_NEAR(cells.write_backs / cells.reads, plain(result.write_backs_per_read), 0.005);
  }
}

TEST(Uber, ChargesAWriteAsManyReadsAsItIsTold) {
  Codeword code{.disturb = 1e-9, .false_read = 1e-9, .write_fault = 1e-9};
  EXPECT_EQ(plain(analyse(code, off).relative_energy), 1);
  EXPECT_NEAR(plain(analyse(code, after_read).relative_energy), 5, 1e-9);
  code.write_energy = 10;
  code.read_share = 0.5;
  EXPECT_NEAR(plain(analyse(code, after_read).relative_energy), 21.0 / 11, 1e-9);
}

TEST(Uber, RanksByTheDominantError) {
  const auto ranking = [](double disturb, double write_fault) {
    return rank_policies(
        {.disturb = disturb, .false_read = 1e-6, .write_fault = write_fault, .read_share = 0.99});
  };
  EXPECT_EQ(ranking(1e-4, 1e-8).front().policy, after_read);
  EXPECT_EQ(ranking(1e-4, 1e-8).back().policy, off);
  EXPECT_EQ(ranking(1e-8, 1e-4).back().policy, after_read);
}

TEST(Uber, HandlesCertainties) {
  const Reliability flawless = analyse({.disturb = 0.5}, after_read);
  EXPECT_FALSE(flawless.transitions);
  EXPECT_TRUE(flawless.uber.is_zero());
  EXPECT_NEAR(plain(flawless.write_backs_per_read), 1, 1e-12);
  EXPECT_NEAR(plain(analyse({.false_read = 1}, off).transitions), 1, 1e-12);
  EXPECT_NEAR(plain(analyse({.disturb = 1}, off).transitions), 2, 1e-12);
  EXPECT_FALSE(analyse({.disturb = 0.1, .read_share = 0}, off).write_backs_per_read);
}

TEST(Uber, AcceptsPerfectCodesAndNoCode) {
  for (const Codeword& code : {Codeword{4, 7, 1}, Codeword{12, 23, 3}, Codeword{64, 64, 0}}) {
    EXPECT_NO_THROW(analyse(code, after_threshold)) << code.code_bits;
  }
}

TEST(Uber, RefusesWhatCannotBe) {
  const std::vector<std::pair<Codeword, std::string>> cases = {
      {{.disturb = -0.1}, "disturb"},
      {{.false_read = 1.5}, "false-read"},
      {{.write_fault = std::numeric_limits<double>::quiet_NaN()}, "write-fault"},
      {{.read_share = 99.9}, "read share"},
      {{.write_energy = 0}, "energy"},
      {{0, 7, 1}, "cannot hold"},
      {{64, 63, 0}, "cannot hold"},
      {{64, 70, 1}, "Hamming"},
      {{64, 71, 2}, "Hamming"},
      {{64, 71, 100}, "Hamming"},
      {{64, 1U << 30, 1}, "at most"},
      {{.threshold = 0}, "threshold"},
      {{.threshold = 2}, "threshold"}};
  for (const auto& refused : cases) {
    EXPECT_THAT([&] { analyse(refused.first, off); },
                testing::ThrowsMessage<InputError>(testing::HasSubstr(refused.second)));
  }
}

}  // namespace
}  // namespace flashfuse::analysis
