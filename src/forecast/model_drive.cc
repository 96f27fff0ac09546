#include "forecast/model_drive.h"

#include <spdlog/spdlog.h>

#include "assembly/drive_folder.h"
#include "drive/null_store.h"
#include "policies/table.h"
#include "store/clone.h"

namespace flashfuse::forecast {

// A store that can be made to act as if it kept nothing.
class ModelDrive::GatedStore final : public Store {
 public:
  explicit GatedStore(std::unique_ptr<Store> store) : store_(std::move(store)) {}

  void set_open(bool open) { target_ = open ? store_.get() : &nothing_; }

  bool is_persistent() const override { return target_->is_persistent(); }
  Records& records(std::uint32_t owner) override { return target_->records(owner); }
  WriteSequence put_payload(std::span<const std::byte> page) override { return target_->put_payload(page); }
  void get_payloads(WriteSequence first, std::uint32_t count, std::span<std::byte> pages) override {
    target_->get_payloads(first, count, pages);
  }
  void release_payload(WriteSequence sequence) override { target_->release_payload(sequence); }
  std::uint64_t live_payloads() const override { return target_->live_payloads(); }
  void require_writable() override { target_->require_writable(); }
  bool wants_commit(std::uint64_t capacity) const override { return target_->wants_commit(capacity); }
  void commit(Durability durability) override { target_->commit(durability); }

 private:
  std::unique_ptr<Store> store_;
  NullStore nothing_;
  Store* target_ = store_.get();
};

void require_single_drive(const Settings& settings) {
  if (settings.array.members > 1) {
    throw InputError(
        "a forecast is for one drive, but array.members is {}; 'replay --until-worn' takes arrays",
        settings.array.members);
  }
}

Settings ModelDrive::Source::settings() const {
  return folder ? DriveFolder::stored_settings(*RocksStore::open_read_only(*folder), options)
                : new_settings(options, policy_table());
}

ModelDrive::ModelDrive(const Source& source, std::optional<double> celsius)
    : source_(source), settings_(source.settings()) {
  require_single_drive(settings_);
  store_ =
      std::make_unique<GatedStore>(source.folder ? std::unique_ptr<Store>(RocksStore::open(*source.folder))
                                                 : std::make_unique<NullStore>());
  drive_ = std::make_unique<Drive>(settings_, policy_table(), *store_);
  store_->set_open(false);
  if (drive_->read_only()) {
    throw InputError("the drive is already worn out and read-only, so it has no life left to forecast");
  }
  if (celsius) {
    drive_->inject(Instant{}, InjectTemperature{*celsius});
  }
  const L2pMap& l2p = drive_->firmware().l2p;
  const LogicalPage end{drive_->firmware().layout.region(DataKind::host).logical_pages};
  for (LogicalPage page = l2p.next_mapped({}, end); page < end; page = l2p.next_mapped(page + 1, end)) {
    if (const WriteSequence sequence = drive_->flash().content(l2p.locate(page)).sequence;
        sequence != WriteSequence::zeros) {
      payloads_.emplace_back(page, sequence);
    }
  }
}

ModelDrive::~ModelDrive() = default;

void ModelDrive::keep_as(const std::filesystem::path& destination) {
  store_->set_open(true);
  std::uint64_t dropped = 0;
  for (const auto& [page, sequence] : payloads_) {
    dropped += drive_->restore_payload(page, sequence) ? 0 : 1;
  }
  if (dropped > 0) {
    spdlog::warn("{} pages that the sample trims are empty on the kept drive", dropped);
  }
  drive_->checkpoint(Durability::durable);
  drive_.reset();
  store_.reset();
  clone_store(*source_.folder, destination);
}

}  // namespace flashfuse::forecast
